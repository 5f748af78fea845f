"""The peers' C: CMSIS-DSP from its source package, and the code around it."""

import math
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

import emlearn
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from scipy import signal, special

from fogkit_codegen.foreign import as_computed, for_emlearn
from fogkit_codegen.wavelet_codes import totals_of
from fogkit_trainer.arrays import Floats
from fogkit_trainer.features import spectrum
from fogkit_trainer.features.context import SHIFTS
from fogkit_trainer.features.wavelets import FLOOR_COUNTS, SPANS, log2_q8
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.recordings.recording import AXES

CMSIS = "cmsisdsp-1.10.3"
TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), undefined=StrictUndefined, trim_blocks=True
)
_CENTRED = {"mean", "centred"}
_SPREAD = _CENTRED | {"squares"}
_SPECTRUM = _CENTRED | {"spectrum"}


def cmsis_folder(cache: Path) -> Path:
    if not (cache / CMSIS).exists():
        wanted = ["--no-deps", "--no-binary", "cmsisdsp", CMSIS.replace("-", "==")]
        subprocess.run(
            [sys.executable, "-m", "pip", "download", "--quiet", "--dest", cache, *wanted], check=True
        )
        with tarfile.open(cache / f"{CMSIS}.tar.gz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # From Python 3.11.4.
            archive.extractall(cache)
    return cache / CMSIS


def fft_length(n: int) -> int:
    """CMSIS-DSP transforms powers of two, so a window is padded with zeros."""
    return 1 << (n - 1).bit_length()


def _log(value: float) -> int:
    return round(256 * math.log2(value))


def _recipes(n: int, rate_hz: int) -> dict[str, tuple[set[str], str]]:
    """Per kind: what it needs worked out, and its code."""
    fft, freeze = fft_length(n), spectrum.freeze_bins(fft_length(n), rate_hz)
    power = f"gain_log + {_log(n * fft / 2)}"
    return {
        "mean": ({"mean"}, "mean"),
        "std": (_SPREAD, f"(code(squares, {_log(n)}) + 2560) / 2"),
        "variance": (_SPREAD, f"code(squares, {_log(n)})"),
        "icv": (_SPREAD, f"code(mean, (log_of(squares) - {_log(n)}) / 2)"),
        "min": ({"minimum"}, "minimum"),
        "max": ({"maximum"}, "maximum"),
        "peak_to_peak": ({"minimum", "maximum"}, "maximum - minimum > 32767 ? 32767 : maximum - minimum"),
        "median": ({"median"}, "median"),
        "iqr": ({"median", "iqr"}, "iqr"),
        "skewness": (_SPREAD | {"moments"}, f"code(cubes, (3 * log_of(squares) - {_log(n)}) / 2)"),
        "kurtosis": (_SPREAD | {"moments"}, f"code(fourths, 2 * log_of(squares) - {_log(n)})"),
        "zcr": (_CENTRED | {"crossings"}, "crossings"),
        "spectral_energy": (_SPREAD, f"code(squares + (total)n * mean * mean, {_log(n)})"),
        "dominant_frequency": (_SPECTRUM | {"whole"}, f"(peak * n + {fft // 2}) / {fft}"),
        "peak_psd": (_SPECTRUM | {"whole"}, f"code(power[peak], gain_log + {_log(n * rate_hz / 2)})"),
        "peak_frequency": (
            _SPECTRUM,
            f"(strongest(power, {freeze.start}, {len(freeze)}) * n + {fft // 2}) / {fft}",
        ),
        "locomotor_power": (_SPECTRUM | {"locomotor"}, f"code(locomotor, {power})"),
        "freeze_power": (_SPECTRUM | {"freeze"}, f"code(freeze, {power})"),
        "freeze_index": (_SPECTRUM | {"locomotor", "freeze"}, "code(freeze, log_of(locomotor))"),
    }


def biquad_coefficients(sections: Floats, kind: str) -> list[str]:
    """Each section gets a gain of 1 at 0 Hz; CMSIS-DSP adds its feedback, so that is negated."""
    values: list[str] = []
    for section in sections:
        (b0, b1, b2), (_, a1, a2) = section[:3] * section[3:].sum() / section[:3].sum(), section[3:]
        if kind == "f32":
            values += [f"{value:.9e}f" for value in (b0, b1, b2, -a1, -a2)]
        else:
            values += [str(round(value * 2**14)) for value in (b0, 0, b1, b2, -a1, -a2)]
    return values


def is_wavelet(detector: Detector) -> bool:
    return all(feature.is_wavelet for feature in detector.features)


def peer_files(detector: Detector, kind: str, trees: str = "inline") -> dict[str, str]:
    """For a three-axis model with one window length. `kind` is f32 or q15.

    A model of the default's form can also have emlearn's "loadable" trees, which are smaller and slower.
    """
    return _wavelet_files(detector, kind, trees) if is_wavelet(detector) else _paper_files(detector, kind)


def _wavelet_files(detector: Detector, kind: str, trees: str) -> dict[str, str]:
    """For a model of the default's form. `check_peer` notices any other."""
    n, sizes = detector.longest_window, set[tuple[str, int]]()
    codes = []
    for feature in detector.features[:: 1 + len(SHIFTS)]:
        logs = []
        for total in totals_of(feature):
            parts = [(axis, SPANS.index(span)) for axis in total.axes for span in total.spans]
            sizes.update(parts)
            added = " + ".join(f"{axis}_{octave}" for axis, octave in parts)
            logs.append(f"log_of({added} + {FLOOR_COUNTS * n})")
        codes.append(" - ".join([*logs, str(_log(n))][:2]))
    source = TEMPLATES.get_template("wavelet_peer.c.j2").render(
        t=kind,
        n=n,
        step=detector.step,
        axes={name: AXES.index(name) for name in detector.channels},
        sizes=sorted(sizes),
        codes=codes,
        trees=len(detector.trees),
        loadable=trees == "loadable",
        regression=detector.regression,
        logistic=[round(255 * special.expit(quarters / 4)) for quarters in range(-32, 33)],
        fractions=[int(log2_q8(value)) % 256 for value in range(256, 512)],
        policy=detector.policy,
    )
    return {"peer.c": source, "forest.h": emlearn_forest(as_computed(detector, "emlearn"), trees, 8)}


def _paper_files(detector: Detector, kind: str) -> dict[str, str]:
    n, rate_hz = detector.longest_window, detector.rate_hz
    recipes, streams, contexts = _recipes(n, rate_hz), dict[str, dict[str, Any]](), 0
    for index, feature in enumerate(detector.features):
        stream = streams.setdefault(feature.channel, {"needs": set(), "lines": []})
        needs, code = recipes[feature.kind]
        stream["needs"] |= needs
        value = f"{feature.kind}_code"
        if (declaration := f"const int32_t {value} = {code};") not in stream["lines"]:
            stream["lines"].append(declaration)
        if feature.context:
            mean, contexts = f"chip_state.means[{contexts}]", contexts + 1
            shift = f"(chip_state.steps == n / STEP ? 0 : {SHIFTS[feature.context]})"
            stream["lines"].append(f"{mean} += ({value} * 256 - {mean}) >> {shift};")
            value = (
                f"({mean} + 128) >> 8"
                if feature.context == "smoothed"
                else f"{value} - (({mean} + 128) >> 8)"
            )
        stream["lines"].append(f"features[{index}] = {value};")
    source = TEMPLATES.get_template("peer.c.j2").render(
        t=kind,
        power="float" if kind == "f32" else "q31_t",
        n=n,
        step=detector.step,
        fft=fft_length(n),
        count=len(detector.features),
        contexts=contexts,
        streams=streams,
        axes={name: AXES.index(name) for name in detector.channels if name in AXES},
        spectral=any("spectrum" in stream["needs"] for stream in streams.values()),
        locomotor=spectrum.locomotor_bins(fft_length(n), rate_hz),
        freeze=spectrum.freeze_bins(fft_length(n), rate_hz),
        coefficients=", ".join(biquad_coefficients(signal.butter(3, 20, fs=rate_hz, output="sos"), kind)),
        log=_log,
    )
    # Votes are emlearn's smallest and fastest form.
    return {"peer.c": source, "forest.h": emlearn_forest(detector, "inline", 0)}


def emlearn_forest(detector: Detector, method: str, leaf_bits: int, forest: Any = None) -> str:
    converted = emlearn.convert(
        forest or for_emlearn(detector), method=method, dtype="int16_t", leaf_bits=leaf_bits
    )
    # const keeps the loadable form in flash, as the emulated program has no start-up code to copy it.
    return str(converted.save(name="forest")).replace("EmlTrees forest", "const EmlTrees forest")
