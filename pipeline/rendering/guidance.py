"""What an alert means for the reader: Keiho's fixed sentences, and an operator's own lines."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import Catalogue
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
    def __init__(self, sentences: Mapping[str, Any], own: Sequence[OwnLine], catalogue: Catalogue) -> None:
        self._sentences, self._own, self._catalogue = sentences, own, catalogue

    def general(self, alert: AlertSummary) -> str:
        """The sentences for its product, else for its hazard, else for any alert of its severity."""
        tables = (self._sentences.get(name, {}) for name in (alert.product, alert.hazard, "general"))
        return str(next(table[alert.severity] for table in tables if alert.severity in table))

    def after_lift(self, alert: AlertSummary) -> str:
        return str(self._sentences["lifted"]["warning" if alert.severity.rank >= Severity.WARNING.rank else "lesser"])

    def own(self, alerts: Sequence[AlertSummary]) -> list[str]:
        """The operator's lines that apply to any of the alerts."""
        return [line.text for line in self._own if any(self._applies(line, alert) for alert in alerts)]

    def _applies(self, line: OwnLine, alert: AlertSummary) -> bool:
        return (
            alert.severity.rank >= line.min_severity.rank
            and (not line.hazards or any(hazard in line.hazards for hazard in (alert.hazard, *alert.related)))
            and (not line.areas or self._catalogue.overlaps(alert.reach, line.areas))
        )
