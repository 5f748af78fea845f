"""The labels of the tDCS FOG and DeFOG sets: a column for each kind of freeze, and two for the tests."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fogkit_trainer.reading.notes import Notes, listed
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.tables.headings import Heading
from fogkit_trainer.reading.tables.labelling import NO, YES, LabelColumn, Labelling, Marked
from fogkit_trainer.reading.tables.logged import Logged

_EVENTS = ("starthesitation", "turn", "walking")
_VALID = ("valid", "task")


def adapted(logged: Logged) -> Logged:
    """Any other table is returned as it is."""
    names = {"".join(one.words) for one in logged.header.headings}
    return replace(logged, labelling=_EventColumns()) if names.issuperset(_EVENTS) else logged


class _EventColumns(Labelling):
    def find(
        self,
        free: Mapping[int, Heading],
        given: Mapping[str, int | None],
        reading: ReadingFlags,
        notes: Notes,
    ) -> tuple[list[int], list[int]]:
        places = {"".join(one.words): place for place, one in free.items()}
        if "label" in given or not places.keys() >= {*_EVENTS}:
            return super().find(free, given, reading, notes)
        valid = [places[name] for name in _VALID if name in places]
        return [] if reading.annotations else [places[name] for name in _EVENTS], valid

    def read(
        self, labels: list[LabelColumn], valid: list[LabelColumn], reading: ReadingFlags, notes: Notes
    ) -> Marked:
        if len(labels) == 1:
            return super().read(labels, valid, reading, notes)
        words = dict.fromkeys(word for column in labels + valid for word in column.counts())
        if unknown := [word for word in words if word not in YES + NO]:
            raise notes.error(
                f"the event columns hold {listed(unknown)}. Write 0 or 1, or use --columns label=NAME."
            )
        return (
            np.logical_or.reduce([*map(LabelColumn.says_yes, labels)]) if labels else None,
            np.logical_and.reduce([*map(LabelColumn.says_yes, valid)]) if valid else None,
        )
