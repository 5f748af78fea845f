"""A model as two self-contained C files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fogkit_codegen.foreign import as_computed, foreign_forest
from fogkit_codegen.forest_table import forest_table
from fogkit_codegen.library import kernels_for
from fogkit_codegen.paper_wiring import PaperWiring
from fogkit_codegen.self_test import self_test
from fogkit_codegen.tables import Table, tables_in
from fogkit_codegen.wavelet_wiring import WaveletWiring
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.features.feature import filtered_channels
from fogkit_trainer.model.file import Model

DEFAULT_PREFIX = "fog"
_TEMPLATES = Environment(
    loader=PackageLoader("fogkit_codegen"),
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


@dataclass(frozen=True)
class Sources:
    prefix: str
    header: str
    source: str

    @property
    def files(self) -> dict[str, str]:
        return dict(zip(file_names(self.prefix), (self.header, self.source), strict=True))


def read_sources(folder: Path, prefix: str) -> Sources:
    """C that was exported earlier, as it is now."""
    try:
        header, source = ((folder / name).read_text("utf-8", "replace") for name in file_names(prefix))
    except OSError as error:
        raise FogkitError(
            f"Cannot read {error.filename}: {error.strerror}. Give the exported folder, and its --prefix."
        ) from None
    return Sources(prefix, header, source)


def file_names(prefix: str) -> tuple[str, str]:
    """The header's and the source's."""
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", prefix) or len(prefix) > 32:
        raise FogkitError(
            f"--prefix {prefix!r} cannot begin a C name. Use up to 32 lower-case letters, digits and "
            "single underscores, starting with a letter, such as left_ankle."
        )
    return f"{prefix}_model.h", f"{prefix}_model.c"


def with_prefix(code: str, prefix: str) -> str:
    return re.sub(
        r"\b(fog|FOG)_", lambda match: (prefix if match[1] == "fog" else prefix.upper()) + "_", code
    )


def render(template: str, values: Mapping[str, object]) -> str:
    return _TEMPLATES.get_template(f"{template}.j2").render(values)


def generate(model: Model, prefix: str = DEFAULT_PREFIX, backend: str = "native") -> Sources:
    file_names(prefix)
    detector, native = as_computed(model.detector, backend), backend == "native"
    wavelets_alone = not filtered_channels(detector.features)
    wiring = WaveletWiring(detector) if wavelets_alone else PaperWiring(detector)
    symbols = [feature.symbol for feature in wiring.features]
    # One table holds both forests, but for the trees that another library writes.
    own, second = detector.trees if native else (), detector.second_trees
    # With wavelets alone, the forest is the largest part of the work.
    forest = forest_table(own, symbols, quick=wavelets_alone, second=second) if own or second else None
    test = self_test(detector, forest)
    foreign = "" if native else foreign_forest(detector, backend)
    values = {
        "hash": model.hash,
        "simulated": model.provenance.simulated,
        "detector": detector,
        "wiring": wiring,
        "forest": forest,
        "first_trees": len(own),
        "self_test": test,
        "backend": backend,
        "foreign": foreign,
    }
    template = f"{wiring.pipeline}.c"
    kernels = kernels_for(render(template, values | {"kernels": "", "tables": []}))
    tables = [
        *wiring.tables(),
        *(forest.tables() if forest else ()),
        *(table for kernel in kernels for table in tables_in(kernel.code, kernel.condition)),
        *tables_in(foreign),
        *([Table.of("fog_test_run", 2, test.own_run)] if test.own_run else ()),
        Table.of("fog_hash", 1, model.hash.encode() + b"\0"),
    ]
    source = render(
        template, values | {"kernels": "\n\n".join(one.text for one in kernels), "tables": tables}
    )
    header = render("model.h", values)
    return Sources(prefix, with_prefix(header, prefix), with_prefix(source, prefix))
