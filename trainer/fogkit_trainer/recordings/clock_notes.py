"""What is known of a clock, beyond its readings."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reset:
    """The file's clock went back, and the recording's runs on."""

    at_s: float
    """On the recording's clock."""
    ahead_s: float
    """How far that is ahead of the file's from then on."""
    ends_summer_time: bool = False


@dataclass
class ClockNotes:
    """What it takes to put one file's times on another's clock."""

    is_local: bool = False
    """It has date-times with no zone."""
    zones: list[tuple[float, float]] = field(default_factory=list)
    """Of its date-times with a zone: a Unix time, and the seconds by which the zone was then ahead of UTC."""
    resets: list[Reset] = field(default_factory=list)
    origin_s: float | None = None
    """If annotations say so themselves: what the recording's clock read at their time 0."""
