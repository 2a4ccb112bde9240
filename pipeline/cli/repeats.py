"""Refuses an option that is given several different values where only one is read."""

import copy
from typing import Any

from typer.core import TyperCommand, TyperOption


class StrictCommand(TyperCommand):
    """An option takes several values by being declared as a list. Any other would silently keep only its last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = [each for each in self.params if isinstance(each, TyperOption) and not (each.multiple or each.is_flag)]
        probe = copy.copy(self)  # The same command, but with options that keep every value.
        probe.params = [_repeatable(each) if each in single else each for each in self.params]
        given, _, _ = probe.make_parser(ctx).parse_args(list(args))
        for option in single:
            values = given.get(option.name or "")
            if isinstance(values, list) and len(set(values)) > 1:
                ctx.fail(f"{option.opts[0]} is given more than once with different values, but takes only one.")
        return super().parse_args(ctx, args)


def _repeatable(option: Any) -> Any:
    option = copy.copy(option)
    option.multiple = True
    return option
