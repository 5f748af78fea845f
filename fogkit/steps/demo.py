"""`build` on a simulated patient."""

from pathlib import Path

from fogkit.options import PathLike
from fogkit.steps.build import Build, build
from fogkit.steps.recipe import make_recipe
from fogkit_codegen.generate import DEFAULT_PREFIX
from fogkit_trainer.recordings import simulated
from fogkit_trainer.recordings.recording import Recording


def walks() -> list[Recording]:
    return [simulated.simulate(seed, 540, simulated.confusing_bouts) for seed in (1, 2)]


def run(output: PathLike) -> Build:
    return build(lambda: (walks(), ()), Path(output), make_recipe(), DEFAULT_PREFIX, "")
