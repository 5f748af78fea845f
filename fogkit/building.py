"""The main job: train, evaluate, export, verify, profile and report, and write it all or nothing."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from codegen.compilers import TARGETS
from codegen.generate import file_names, generate
from fogkit.outputs import check_writable, write_all
from fogkit.ownership import sealed
from fogkit.reporting.page import render_page
from fogkit.results import Build, summarise
from hostsim.profiling import Profile, profile
from hostsim.verification import verify
from trainer.evaluation.held_out import held_out
from trainer.model.file import to_text
from trainer.recordings.recording import Recording
from trainer.training.cost import BUDGET, Cost
from trainer.training.dataset import make_dataset
from trainer.training.fit import train
from trainer.training.options import Options

log = logging.getLogger("fogkit")


def build(read: Callable[[], Sequence[Recording]], folder: Path, options: Options, prefix: str) -> Build:
    paths = [
        folder / "model.json",
        *(folder / "c" / name for name in file_names(prefix)),
        folder / "report.html",
    ]
    check_writable(paths)
    dataset = make_dataset(read(), options)
    unseen = held_out(dataset)
    model = train(dataset)

    sources = generate(model, prefix)
    segments = [segment for recording in dataset.recordings for segment in model.detector.segments(recording)]
    verification = verify(model, sources, segments)
    verification.check()
    profiles = {}
    for target in TARGETS:
        profiles[target] = profile(model, segments, target)
        profiles[target].check()
    _warn_if_over_budget(profiles["cortex-m4"])

    result = Build(summarise(model), unseen.evaluation, verification, profiles, tuple(map(str, paths)))
    page = sealed(render_page(result, model, dataset, unseen), ("<!--", "-->"))
    write_all(dict(zip(paths, [to_text(model), *map(sealed, sources.files.values()), page], strict=True)))
    return result


def _warn_if_over_budget(m4: Profile) -> None:
    if not Cost(m4.cycles_max, m4.flash_bytes, m4.ram_bytes).within(BUDGET):
        log.warning(
            "On a Cortex-M4 this model takes more than the usual %d cycles, %d bytes of flash or %d of RAM. "
            "If the chip needs it smaller, use fewer features, or fewer or shallower trees.",
            *vars(BUDGET).values(),
        )
