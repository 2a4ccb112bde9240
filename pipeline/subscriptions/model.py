"""A subscription: who wants to hear of what, and where it is sent."""

from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pipeline.alerts.scales import Hazard, Intensity, Likelihood, Severity
from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.base.addresses import clean_address
from pipeline.base.frozen import Frozen
from pipeline.subscriptions import vocabulary
from pipeline.subscriptions.quiet_hours import clean_span
from pipeline.subscriptions.vocabulary import plain, split_list
from pipeline.subscriptions.webhook import Webhook

Address = Annotated[str, AfterValidator(clean_address)]
Grade = Annotated[Severity, BeforeValidator(vocabulary.severity)]
Switch = Annotated[bool, BeforeValidator(vocabulary.switch)]


class Language(StrEnum):
    JA = "ja"
    EN = "en"
    EASY = "ja-easy"  # やさしい日本語

    @property
    def written_in(self) -> "Language":
        """The language to declare to browsers and mail programs."""
        return Language.JA if self is Language.EASY else self


class Fallback(Frozen):
    """Who is told of warnings while the main destination keeps failing. An address or a URL is short for it."""

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    email: Address | None = None
    webhook: Webhook | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"webhook" if "://" in plain(value) else "email": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if (self.email is None) == (self.webhook is None):
            raise ValueError("needs either an email or a webhook")
        return self


class Subscription(Frozen):
    """Validate it with a Gazetteer as the context, which turns `areas` into catalogue refs.

    Without one they are taken to be refs already, as when it comes from the store.
    """

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    id: Annotated[str, BeforeValidator(plain), Field(min_length=1, max_length=200)]
    areas: Annotated[tuple[str, ...], Field(min_length=1)]
    min_severity: Grade = Severity.WARNING
    min_likelihood: Annotated[Likelihood, BeforeValidator(vocabulary.likelihood)] = Likelihood.MEDIUM
    # For shaking, it takes the place of `min_severity`.
    min_intensity: Annotated[Intensity | None, BeforeValidator(vocabulary.intensity)] = None
    hazards: tuple[Annotated[Hazard, BeforeValidator(vocabulary.hazard)], ...] | None = None  # None is all of them.
    language: Annotated[Language, BeforeValidator(vocabulary.language)] = Language.JA
    drills: Switch = False
    all_clear: Switch = True
    quiet_hours: Annotated[str, AfterValidator(clean_span)] | None = None
    quiet_breakthrough: Grade = Severity.URGENT
    paused: Switch = False
    email: Address | None = None
    webhook: Webhook | None = None
    fallback: Fallback | None = None

    @field_validator("id")
    @classmethod
    def _printable(cls, value: str) -> str:
        if not value.isprintable():
            raise ValueError("has a line break or a control character")
        return value

    @field_validator("areas", mode="before")
    @classmethod
    def _split_areas(cls, value: Any, info: ValidationInfo) -> Any:
        return _gazetteer(info.context).split(value) if isinstance(value, str) else value

    @field_validator("areas")
    @classmethod
    def _resolve_areas(cls, value: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if info.context is None:
            return value
        refs, problems = [], []
        for text in value:
            try:
                refs.append(_gazetteer(info.context).resolve(text).ref)
            except AreaError as error:
                problems.append(str(error))
        if problems:
            raise ValueError("\n".join(problems))
        return tuple(dict.fromkeys(refs))

    @field_validator("hazards", mode="before")
    @classmethod
    def _split_hazards(cls, value: Any) -> Any:
        value = split_list(value) if isinstance(value, str) else value
        if value == []:
            raise ValueError("is empty, which would match nothing. Leave it out to get every hazard")
        return None if isinstance(value, list) and list(map(vocabulary.hazard, value)) == ["all"] else value

    @model_validator(mode="after")
    def _has_destination(self) -> Self:
        if self.email is None and self.webhook is None:
            raise ValueError("needs an email, a webhook or both")
        if (spare := self.fallback) and (
            (spare.email and spare.email.lower() == (self.email or "").lower())
            or (spare.webhook and self.webhook and spare.webhook.url == self.webhook.url)
        ):
            raise ValueError("its fallback must be another destination")
        return self


def _gazetteer(context: object) -> Gazetteer:
    assert isinstance(context, Gazetteer)
    return context
