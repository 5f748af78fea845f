"""All that `build` did, for --details."""

from dataclasses import replace

from fogkit.cli.text import as_text
from fogkit.cli.text.cost import profiles
from fogkit.cli.text.training import model
from fogkit.reporting import tables
from fogkit.steps.build import Build
from fogkit.steps.export import Export


def build(result: Build) -> str:
    parts = [
        *([tables.SIMULATED] if result.model.simulated else []),
        result.gist.verdict,
        model(replace(result.model, alert=None), every_name=True),
        as_text(replace(result.evaluation, alert="", clips=None, simulated=False)),
        as_text(result.verification),
        profiles(list(result.profiles.values())),
        as_text(Export(result.model.hash, result.files)),
    ]
    return "\n\n".join(parts)
