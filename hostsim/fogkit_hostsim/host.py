"""The generated C, compiled for this computer and loaded through cffi."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fogkit_codegen.generate import Sources, with_prefix
from fogkit_hostsim.harness import block_rows, bundled, loaded
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector, Trace
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.forest import CLASSES

_DECLARATIONS = """
bool recorder_self_test(void);
bool recorder_set_sensitivity(unsigned);
const char *recorder_model_hash(void);
size_t recorder_run(const int16_t *, size_t, const size_t *, size_t, int16_t *, int32_t *, size_t);
void recorder_shape(int32_t *);
"""


def make_trace(detector: Detector, blocks: Ints, rows: Ints) -> Trace:
    """From [step][channel][sample] blocks, and rows of samples so far, features, scores and cue."""
    filtered = blocks.transpose(0, 2, 1).reshape(-1, len(detector.channels)) if block_rows(detector) else None
    scores = 1 + len(detector.features)
    return Trace(filtered, rows[:, 0], rows[:, 1:scores], rows[:, scores:-1], rows[:, -1] != 0)


class HostModel:
    def __init__(self, model: Model, ffi: Any, library: Any, filtered: bool = True) -> None:
        """Without `filtered`, a trace leaves out the filtered samples, which take the most memory."""
        detector, self._filtered = model.detector, filtered
        self._detector, self._ffi, self._library = detector, ffi, library
        if (found := ffi.string(library.recorder_model_hash()).decode(errors="replace")) != model.hash:
            raise FogkitError(f"The C is of model {found}, not of model {model.hash}. Export it again.")
        shape = ffi.new("int32_t[4]")
        library.recorder_shape(shape)
        if list(shape) != [detector.axes, detector.step, block_rows(detector), len(detector.features)]:
            raise FogkitError("The C has other inputs or features than the model. Export it again.")

    def self_test(self) -> bool:
        return bool(self._library.recorder_self_test())

    def set_sensitivity(self, level: int) -> None:
        if not self._library.recorder_set_sensitivity(level):
            raise FogkitError(
                f"The C has no sensitivity {level}, as an older fogkit wrote it. Export it again."
            )

    def run(self, samples: Ints, pieces: Sequence[int] = (2**30,)) -> Trace:
        """One gap-free stream, pushed in pieces of these sizes, taken in turn."""
        detector, view = self._detector, self._ffi.from_buffer
        steps = len(samples) // detector.step
        blocks = np.zeros((steps if self._filtered else 0, block_rows(detector), detector.step), np.int16)
        rows = np.zeros((steps, 1 + len(detector.features) + len(CLASSES) + 1), np.int32)
        decisions = self._library.recorder_run(
            view("int16_t[]", np.ascontiguousarray(samples[:, : detector.axes], np.int16)),
            len(samples),
            list(pieces),
            len(pieces),
            view("int16_t[]", blocks) if self._filtered else self._ffi.NULL,
            view("int32_t[]", rows),
            steps,
        )
        return make_trace(detector, blocks, rows[:decisions])


@contextmanager
def on_host(model: Model, sources: Sources, filtered: bool = True) -> Iterator[HostModel]:
    recorder = with_prefix(bundled("recorder.c"), sources.prefix)
    with loaded({**sources.files, "recorder.c": recorder}, _DECLARATIONS) as (ffi, library):
        yield HostModel(model, ffi, library, filtered)
