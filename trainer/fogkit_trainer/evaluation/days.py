"""Whether a held-out result says anything about another day."""

from collections.abc import Sequence
from typing import Literal

from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.model.file import Provenance
from fogkit_trainer.reading.names import visit_in
from fogkit_trainer.training.provenance import visit_of

Days = Literal["one", "several", "mixed", "unknown"]
"""With "mixed" there are several, but the folds do not keep them apart."""


def days_of(trials: Sequence[Trial], provenance: Provenance) -> Days:
    """Of the first trial's recordings, with those that its models learnt from, by their names and clocks."""
    first = trials[0]
    learnt = [trial for trial in trials if trial.by_folds and not first.by_folds]
    days = [visit_of(one) for trial in (first, *learnt) for one in trial.dataset.recordings]
    if not first.by_folds:
        days += [visit_in(one.name) for one in provenance.inputs]
    # A visit's name cannot be set against a date.
    named, dated = ({day for day in days if isinstance(day, kind)} for kind in (str, float))
    if len(named) > 1 or len(dated) > 1:
        split = first.result.split
        apart = split == "visits" or (split == "recordings" and len(set(days)) == len(days))
        return "several" if apart or not first.by_folds else "mixed"
    return "one" if len(set(days)) == 1 else "unknown"
