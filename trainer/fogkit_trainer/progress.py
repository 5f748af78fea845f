"""Tells the `fogkit` logger how far long work has come. A terminal shows that as a bar."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

log = logging.getLogger("fogkit")


@dataclass(eq=False)
class Progress:
    """Each record carries this as `progress`. One every `every_s` is at INFO, and the rest at DEBUG."""

    title: str
    total: int
    unit: str = ""
    every_s: float = 5
    done: int = 0
    ended: bool = False
    detail: str = ""
    """What was said with the latest step."""
    _told_s: float = field(default_factory=time.monotonic)

    def __enter__(self) -> Self:
        self._tell(logging.DEBUG)
        return self

    def __exit__(self, *_: object) -> None:
        self.ended = True
        self._tell(logging.DEBUG)

    def advance(self, amount: int = 1, detail: str = "") -> None:
        self.done, self.detail, now_s = min(self.done + amount, self.total), detail, time.monotonic()
        due = now_s - self._told_s >= self.every_s
        if due:
            self._told_s = now_s
        self._tell(logging.INFO if due else logging.DEBUG)

    def _tell(self, level: int) -> None:
        amount = f"{self.done:,} of {self.total:,} {self.unit}".rstrip()
        detail = f" ({self.detail})" if self.detail else ""
        log.log(level, "%s: %s%s", self.title, amount, detail, extra={"progress": self})


@contextmanager
def silenced(below: int) -> Iterator[None]:
    """Drops what is logged below this level."""
    level = log.level
    log.setLevel(below)
    try:
        yield
    finally:
        log.setLevel(level)
