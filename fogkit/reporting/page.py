"""report.html: one file with no script and nothing to fetch."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from fogkit.reporting import tables, timeline
from fogkit.results import Build
from hostsim.profiling import METHOD
from trainer.evaluation.held_out import HeldOut
from trainer.model.file import Model
from trainer.training.dataset import Dataset

_TEMPLATES = Environment(
    loader=PackageLoader("fogkit", "reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


def render_page(build: Build, model: Model, dataset: Dataset, unseen: HeldOut) -> str:
    detector = model.detector
    return _TEMPLATES.get_template("page.html.j2").render(
        build=build,
        tables=tables,
        method=METHOD,
        inputs=[(source.name, source.sha256) for source in model.provenance.inputs],
        features=[
            (feature.title(detector.rate_hz), feature.name(detector.rate_hz)) for feature in detector.features
        ],
        timelines=[timeline.timeline(recording, dataset, unseen) for recording in dataset.recordings],
        width=timeline.WIDTH,
        signal_g=timeline.SIGNAL_MG // 1000,
        threshold=round(detector.policy.threshold / detector.score_total, 3),
    )
