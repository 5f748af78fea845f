"""From a table's labels to which rows are frozen, and which are in the experiment."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fogkit_trainer.arrays import Floats, Mask
from fogkit_trainer.reading.notes import Notes, listed
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.tables.headings import Heading, words_of
from fogkit_trainer.reading.tables.labels import REMEDY, check_understood, means_freeze
from fogkit_trainer.recordings.recording import runs

IN_EXPERIMENT = "in_experiment"
"""The heading of a column that says which rows are in the experiment."""
THREE_CODES = {"0", "1", "2"}
YES = ("1", "true")
NO = ("0", "false")
_ABOUT_A_FREEZE = re.compile("severity|type|trigger|score|prob|duration|count")
_NO_FREEZE, _FROZEN, _OUTSIDE, _EMPTY = range(4)

Marked = tuple[Mask | None, Mask | None]
"""Frozen, and in the experiment. Either is None if the table does not say."""


@dataclass(frozen=True)
class LabelColumn:
    heading: Heading
    codes: Floats
    """For each row, a place in `vocabulary`."""
    vocabulary: list[str]
    longest_hole: int
    """So many empty cells in a row repeat the label before."""

    def counts(self) -> dict[str, int]:
        """Of the words that it holds."""
        counts = np.bincount(self.codes.astype(np.int16), minlength=len(self.vocabulary)).tolist()
        return {word: count for word, count in zip(self.vocabulary, counts, strict=True) if word and count}

    def says_yes(self) -> Mask:
        return np.isin(self.codes, [code for code, word in enumerate(self.vocabulary) if word in YES])


class Labelling:
    """One column of labels, which annotations replace. A data set with another way has a subclass."""

    def find(
        self,
        free: Mapping[int, Heading],
        given: Mapping[str, int | None],
        reading: ReadingFlags,
        notes: Notes,
    ) -> tuple[list[int], list[int]]:
        """The columns that mark freezes, and those that only say which rows are in the experiment."""
        valid = [place for place, one in free.items() if one.words == words_of(IN_EXPERIMENT)]
        if reading.annotations:
            return [], valid
        if "label" in given:
            return [] if given["label"] is None else [given["label"]], valid
        found = [place for place, one in free.items() if one.says_freeze]
        found = [place for place in found if not _ABOUT_A_FREEZE.search("".join(free[place].words))] or found
        found = found or [place for place, one in free.items() if one.says_label]
        if len(found) > 1:
            raise notes.error(
                f"any of {listed([free[place].text for place in found])} could be the freeze label. "
                "Choose one with --columns label=NAME, or give label=none."
            )
        return found, valid

    def read(
        self, labels: list[LabelColumn], valid: list[LabelColumn], reading: ReadingFlags, notes: Notes
    ) -> Marked:
        frozen, inside = read_labels(labels[0], reading.freeze_labels, notes) if labels else (None, None)
        for column in (one for one in valid if one.heading.words == words_of(IN_EXPERIMENT) and one.counts()):
            if unknown := sorted(column.counts().keys() - {*YES, *NO}):
                raise notes.error(f"{IN_EXPERIMENT!r} holds {listed(unknown)}. Write 0 or 1, or rename it.")
            inside = column.says_yes() if inside is None else inside & column.says_yes()
        return frozen if frozen is None or inside is None else frozen & inside, inside


ONE_COLUMN = Labelling()


def read_labels(column: LabelColumn, chosen: str | None, notes: Notes) -> Marked:
    """`chosen` lists the labels that mean a freeze."""
    if not (counts := column.counts()):
        return None, None
    ones = counts.get("1", 0)
    if counts.keys() <= THREE_CODES and (chosen == "2" if chosen else "2" in counts):
        # With so few ones, 1 and 2 may well be two kinds of freeze.
        if not chosen and counts.get("0", 0) > ones and ones < 2 * counts["2"]:
            raise notes.error(f"the labels are 0, 1 and 2, but not spread as in Daphnet. {REMEDY}")
        meanings = {"0": _OUTSIDE, "1": _NO_FREEZE, "2": _FROZEN}
        notes.assume("Label 0 is outside the experiment, 1 is no freeze and 2 is a freeze.")
    else:
        if not (chosen or column.heading.says_freeze) and ones > len(column.codes) / 2:
            raise notes.error(
                "most labels are 1, which can mean a freeze or, as in Daphnet, no freeze. "
                "Give --freeze-labels 1 for the first and --freeze-labels 2 for the second."
            )
        check_understood([*counts], chosen, notes)
        meanings = {word: _FROZEN if means_freeze(word, chosen) else _NO_FREEZE for word in counts}
    # Where only freezes are written down, an empty cell is no freeze.
    blank = _EMPTY if _NO_FREEZE in meanings.values() else _NO_FREEZE
    by_code = np.array([meanings.get(word, blank) for word in column.vocabulary], np.int8)
    states = by_code[column.codes.astype(np.int16)]
    for start, stop in runs(states == _EMPTY):
        notes.mended("empty cells", stop - start)
        neighbour = states[start - 1] if start else states[min(stop, len(states) - 1)]
        states[start:stop] = neighbour if stop - start <= column.longest_hole else _OUTSIDE
    return states == _FROZEN, states != _OUTSIDE
