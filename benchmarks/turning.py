"""The default model beside the freeze index, on held-out folds of the turning patients.

See docs/evidence/studies.md.
"""

from joblib import Parallel, delayed

from benchmarks.data import DATA, read, recordings_of, require, table
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.agreement import shifted_outcomes
from fogkit_trainer.evaluation.episodes import Outcome, pooled
from fogkit_trainer.evaluation.held_out import held_out
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.options import make_options

ROWS = ("Model", "Model's cues, shifted in time", "Freeze index")


def outcomes_of(patient: str) -> tuple[list[Outcome], ...] | None:
    """None for a patient who has too little for a model of their own."""
    try:
        dataset = make_dataset(read(tuple(recordings_of(patient))), make_options())
        unseen = held_out(dataset)
    except FogkitError:
        return None
    scope, shifts = Scope(dataset), shifted_outcomes(dataset, unseen.sounding)
    shifted = [one for outcomes in shifts for one in outcomes]
    return scope.outcomes(unseen.sounding), shifted, scope.outcomes(unseen.reference_sounding)


def main() -> None:
    require(("SUB14",))
    names = sorted({path.name.split("_")[0] for path in DATA.glob("turning/SUB*")})
    patients = list(filter(None, Parallel(-1)(delayed(outcomes_of)(name) for name in names)))
    scores = [pooled([one for own in row for one in own]) for row in zip(*patients, strict=True)]
    wins = sum(pooled(model).merit > pooled(index).merit for model, _, index in patients)
    print(f"{len(patients)} of {len(names)} patients, {scores[0].episodes} freezes; {wins} wins.\n")
    keys = ("caught", "in_time", "false_per_hour", "needless", "merit")
    table(
        ["", "Caught", "In time", "False an hour", "Cued away from freezes", "Overall score"],
        [
            [name, *(f"{getattr(one, key):.2f}" for key in keys)]
            for name, one in zip(ROWS, scores, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
