"""The C that the simulators put around a model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

from cffi import FFI

from fogkit_codegen.compilers import shared_library
from fogkit_codegen.workspace import scratch
from fogkit_trainer.features.feature import filtered_channels
from fogkit_trainer.model.detector import Detector


def bundled(name: str) -> str:
    """The text of a file in c/."""
    return files("fogkit_hostsim").joinpath("c", name).read_text(encoding="utf-8")


@contextmanager
def loaded(sources: Mapping[str, str], declarations: str) -> Iterator[tuple[Any, Any]]:
    """C files by their names, compiled for this computer: cffi's interface, and the library."""
    ffi = FFI()
    ffi.cdef(declarations)
    with scratch(sources) as folder:
        library = ffi.dlopen(str(shared_library(folder, [name for name in sources if name.endswith(".c")])))
        try:
            yield ffi, library
        finally:
            ffi.dlclose(library)


def block_rows(detector: Detector) -> int:
    """The channels that the C's state holds a step of: none unless it filters."""
    return len(detector.channels) if filtered_channels(detector.features) else 0
