"""Counts the windows in which a chain differs from its reference, wherever the chain runs."""

from collections.abc import Iterable, Sequence

from fogkit_codegen.front_end.chain import Read, State
from fogkit_hostsim.compare import Comparison, Mismatch

Difference = tuple[str, str]
"""Its stage, and what differs."""


class Tally:
    def __init__(self) -> None:
        self._windows, self._differing = 0, set[int]()
        self._first: Mismatch | None = None

    def add(
        self,
        reads: Sequence[Read],
        states: Sequence[State],
        differences: Iterable[Difference | None],
        name: str,
        start_s: float,
    ) -> None:
        """One stream, with each read's first difference. It counts against the next decision."""
        first_window = self._windows
        last_window = first_window + max(sum(state.decisions for state in states) - 1, 0)
        for read, state, found in zip(reads, states, differences, strict=True):
            if found:
                window = min(self._windows, last_window)
                self._differing.add(window)
                time_s = start_s + (read.now_us - reads[0].now_us) / 1e6
                self._first = self._first or Mismatch(name, window - first_window, time_s, *found)
            self._windows += state.decisions

    @property
    def found(self) -> Comparison:
        return Comparison(self._windows, len(self._differing), self._first)
