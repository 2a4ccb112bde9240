"""The enums that alerts and webhook payloads use: severity, likelihood, intensity, hazard and kind of change."""

from enum import StrEnum


class Severity(StrEnum):
    """Keiho's scale for routing. Compare by `rank`: the values are words."""

    INFO = "info"
    OUTLOOK = "outlook"
    ADVISORY = "advisory"  # 注意報
    WARNING = "warning"  # 警報
    URGENT = "urgent"  # 危険警報
    EMERGENCY = "emergency"  # 特別警報

    @property
    def rank(self) -> int:
        """From 1 up, so that 0 can stand for nothing in force."""
        return _RANKS[self]


_RANKS = {severity: rank for rank, severity in enumerate(Severity, 1)}


class Likelihood(StrEnum):
    """警報級の可能性: how likely a warning is."""

    MEDIUM = "medium"  # 中
    HIGH = "high"  # 高

    @property
    def rank(self) -> int:
        return 2 if self is Likelihood.HIGH else 1


class Intensity(StrEnum):
    """震度: how hard the ground shook in one place. Compare by `rank`, because as text 5+ sorts below 5-."""

    ONE = "1"
    TWO = "2"
    THREE = "3"
    FOUR = "4"
    FIVE_LOWER = "5-"  # 5弱
    FIVE_UPPER = "5+"  # 5強
    SIX_LOWER = "6-"
    SIX_UPPER = "6+"
    SEVEN = "7"

    @property
    def rank(self) -> int:
        return _INTENSITY_RANKS[self]


_INTENSITY_RANKS = {intensity: rank for rank, intensity in enumerate(Intensity, 1)}


class Hazard(StrEnum):
    RAIN = "rain"
    LANDSLIDE = "landslide"
    STORM_SURGE = "storm_surge"
    FLOOD = "flood"
    WIND = "wind"
    WAVE = "wave"
    SNOW = "snow"
    THUNDER = "thunder"
    SNOWMELT = "snowmelt"
    FOG = "fog"
    DRY_AIR = "dry_air"
    AVALANCHE = "avalanche"
    LOW_TEMPERATURE = "low_temperature"
    HIGH_TEMPERATURE = "high_temperature"
    FROST = "frost"
    ICE_ACCRETION = "ice_accretion"
    SNOW_ACCRETION = "snow_accretion"
    TORNADO = "tornado"
    CLIMATE = "climate"
    OTHER = "other"
    EARTHQUAKE = "earthquake"
    TSUNAMI = "tsunami"
    VOLCANO = "volcano"


# The second *family* of alerts, beside weather. Programs get each family in messages of its own type.
GEOHAZARDS = frozenset([Hazard.EARTHQUAKE, Hazard.TSUNAMI, Hazard.VOLCANO])


def priority_of(severity: Severity, tsunami: bool = False) -> int:
    """Messages of a higher priority are sent first. A tsunami goes ahead of anything else of its severity."""
    return 2 * severity.rank + tsunami


HIGHEST_PRIORITY = priority_of(Severity.EMERGENCY, tsunami=True)


class ChangeKind(StrEnum):
    """In the order in which changes of one severity are told."""

    UPGRADED = "upgraded"
    ISSUED = "issued"
    UPDATED = "updated"
    CORRECTED = "corrected"
    DOWNGRADED = "downgraded"
    CANCELLED = "cancelled"
    LIFTED = "lifted"


_LEVELLED = {Hazard.RAIN, Hazard.LANDSLIDE, Hazard.STORM_SURGE, Hazard.FLOOD}
_LEVELS = {Severity.ADVISORY: 2, Severity.WARNING: 3, Severity.URGENT: 4, Severity.EMERGENCY: 5}


def warning_level(hazard: Hazard, severity: Severity) -> int | None:
    """JMA's 警戒レベル, which only warnings of four hazards have."""
    return _LEVELS.get(severity) if hazard in _LEVELLED else None
