"""What an alert means for the reader: Keiho's fixed sentences, and an operator's own lines."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError

from pipeline.alerts.model import OVERFLOW, AlertSummary
from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import NATION, Catalogue
from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.base.errors import ConfigurationError
from pipeline.base.frozen import Frozen
from pipeline.subscriptions import vocabulary
from pipeline.subscriptions.model import Grade
from pipeline.subscriptions.problems import explained

_AS_LIST = BeforeValidator(lambda value: vocabulary.split_list(value) if isinstance(value, str) else value)


class OwnLine(Frozen):
    """One `[[own]]` table of an operator's guidance.toml. With no `areas` or `hazards`, it is for all."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    text: Annotated[str, Field(min_length=1, max_length=500)]
    areas: Annotated[tuple[str, ...], _AS_LIST] = ()
    hazards: Annotated[tuple[Annotated[Hazard, BeforeValidator(vocabulary.hazard)], ...], _AS_LIST] = ()
    min_severity: Grade = Severity.WARNING


def own_lines(tables: Any, file: Path, catalogue: Catalogue) -> list[OwnLine]:
    """Checks the tables, and turns their areas into refs. Raises ConfigurationError."""
    if not isinstance(tables, list):
        raise ConfigurationError(f"{file}: begin each of your own lines with [[own]], in double brackets")
    gazetteer, lines = Gazetteer(catalogue), []
    for number, table in enumerate(tables, 1):
        try:
            line = OwnLine.model_validate(table)
            lines.append(line.model_copy(update={"areas": tuple(gazetteer.resolve(text).ref for text in line.areas)}))
        except (ValidationError, AreaError) as error:
            cause = "; ".join(explained(error.errors())) if isinstance(error, ValidationError) else f"areas: {error}"
            raise ConfigurationError(f"{file}, [[own]] number {number}: {cause}") from None
    return lines


class Guidance:
    def __init__(
        self, sentences: Mapping[str, Any], own: Sequence[OwnLine], catalogue: Catalogue, english: bool
    ) -> None:
        self._sentences, self._own, self._catalogue, self._english = sentences, own, catalogue, english

    def general(self, alert: AlertSummary) -> str:
        """The sentences for its product, else for its hazard, else for any alert of its severity."""
        tables = (self._sentences.get(name, {}) for name in (alert.product, alert.hazard, "general"))
        severity = Severity.EMERGENCY if alert.condition == OVERFLOW else alert.severity
        return str(next(table[severity] for table in tables if severity in table))

    def after_lift(self, alert: AlertSummary) -> str:
        return str(self._sentences["lifted"]["warning" if alert.severity.rank >= Severity.WARNING.rank else "lesser"])

    def own(self, alerts: Sequence[AlertSummary], within: str = NATION) -> list[str]:
        """The operator's lines that apply to any of the alerts, `within` one area.

        An alert can be wider than a line's areas, and its readers may live anywhere in it. The line then names its
        areas, so that nobody is sent to another town's shelter.
        """
        catalogue, lines = self._catalogue, []
        for line in self._own:
            reached = catalogue.towns_of(ref for alert in alerts if _applies(line, alert) for ref in alert.reach)
            if reached & (here := catalogue.towns(within)) & (meant := catalogue.towns_of(line.areas or [NATION])):
                everywhere = catalogue.towns_of(ref for alert in alerts for ref in alert.reach) & here <= meant
                places = " / ".join(
                    catalogue.label(ref, self._english) for ref in line.areas if catalogue.towns(ref) & reached
                )
                lines.append(line.text if everywhere else f"[{places}] {line.text}")
        return lines


def _applies(line: OwnLine, alert: AlertSummary) -> bool:
    about = not line.hazards or any(hazard in line.hazards for hazard in (alert.hazard, *alert.related))
    return about and alert.severity.rank >= line.min_severity.rank
