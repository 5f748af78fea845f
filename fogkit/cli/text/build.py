"""All that `build` did."""

from dataclasses import replace

from fogkit.cli.text import as_text
from fogkit.cli.text.cost import profiles
from fogkit.reporting import tables
from fogkit.steps.build import Build
from fogkit.steps.export import Export


def build(result: Build) -> str:
    parts = [
        *filter(None, [result.model.alert]),
        *([tables.SIMULATED] if result.model.simulated else []),
        as_text(replace(result.model, alert=None)),
        as_text(replace(result.evaluation, alert="", clips=None)),
        as_text(result.verification),
        profiles(list(result.profiles.values())),
        as_text(Export(result.model.hash, result.files)),
    ]
    return "\n\n".join(parts)
