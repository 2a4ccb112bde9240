"""Errors whose text is written for the operator. Commands print them without a traceback."""


class ConfigurationError(Exception):
    """Settings, subscriptions, templates or area tables that cannot be used. Commands exit with status 2."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class NoStoreError(ConfigurationError):
    """No service has ever used this store, so a report from it would wrongly say that nothing is in force."""


class BulletinError(Exception):
    """A document that cannot be read as a bulletin. Reading it again gives the same result."""


class UnavailableError(Exception):
    """The store or the bus cannot be used just now. The same call may succeed later."""
