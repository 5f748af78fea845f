"""What a model costs on a chip, with the chip's outputs checked against the reference."""

import logging
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from fogkit_hostsim.compare import Comparison, compare
from fogkit_hostsim.emulator.chip import Chip, StepCost
from fogkit_hostsim.emulator.image import build_image
from fogkit_hostsim.emulator.meter import STAGES, Meter, metering
from fogkit_hostsim.emulator.timing import has_timing
from fogkit_hostsim.hardest import hardest_inputs
from fogkit_hostsim.verification import Verification
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.file import Model
from fogkit_trainer.recordings.segments import Segment

log = logging.getLogger("fogkit")

METHOD = (
    "Emulated in Unicorn. Instructions, flash and stack are counted; cycles are an estimate from Arm's "
    "published instruction timings, with no wait states."
)
UNTIMED_METHOD = (
    "Emulated in Unicorn. Instructions, flash and stack are counted. No cycles are given, because cores "
    "with this instruction set differ in their timing and fogkit has a table for none of them."
)
_SINGLE_SAMPLE_WINDOWS = 16


@dataclass(frozen=True)
class ChipProfile(Verification):
    """Cycles and instructions are per window, with the work on all of its new samples, pushed at once.

    For a core without a timing table, every count of cycles is None, and `stage_shares` and
    `hardest_input` go by instructions.
    """

    cycles_mean: float | None
    cycles_max: int | None
    instructions_mean: float
    flash_bytes: int
    ram_bytes: int
    state_bytes: int
    stack_bytes: int
    stage_shares: dict[str, float]
    method: str = METHOD
    _: KW_ONLY
    cycles_hardest: int | None
    """The most that any window took, of the recordings or of the hardest inputs. It is not a proven bound."""
    hardest_input: str
    """Which input that was."""
    hardest: Comparison
    """The chip against the reference on the hardest inputs. `mismatches` is of the recordings alone."""
    instructions_max: int
    instructions_hardest: int
    cycles_per_s: float | None
    instructions_per_s: float
    step_buffer_bytes: int
    """What the caller needs to gather a whole step. It is not in `ram_bytes`."""
    single_sample_cycles_mean: float | None
    """If each sample is pushed by itself: `cycles_mean`, and the extra that this took on a short stretch."""
    single_sample_instructions_mean: float
    single_sample: Comparison
    """The chip against the reference on that stretch."""

    def check(self) -> None:
        """Raises FogkitError unless everything agreed, on the hardest inputs and single samples too."""
        super().check()
        for found, what in ((self.hardest, "made-up inputs"), (self.single_sample, "single samples")):
            if found.mismatches:
                raise FogkitError(
                    f"On {self.target}, the recordings agree with the reference, but {found.mismatches} "
                    f"of {found.windows} windows of {what} differ. The first: "
                    f"{found.first_mismatch}. Do not use this C, and report it ({self.compiler})."
                )


@dataclass(frozen=True)
class Profile(ChipProfile):
    """The profile on a core that has a timing table."""

    cycles_mean: float
    cycles_max: int
    cycles_hardest: int = field(kw_only=True)
    cycles_per_s: float = field(kw_only=True)
    single_sample_cycles_mean: float = field(kw_only=True)


@dataclass(frozen=True)
class _Run:
    found: Comparison
    cycles: Ints
    instructions: Ints
    stage_cycles: Ints


def _run(
    detector: Detector, chip: Chip, meter: Meter, segments: Sequence[Segment], singly: bool = False
) -> _Run:
    costs, stage_cycles = list[StepCost](), np.zeros(len(STAGES), np.uint64)
    found = compare(detector, segments, lambda samples: chip.run(samples, meter, costs, stage_cycles, singly))
    return _Run(
        found,
        np.array([cost.cycles for cost in costs]),
        np.array([cost.instructions for cost in costs]),
        stage_cycles,
    )


def _short_stretch(detector: Detector, segments: Sequence[Segment]) -> list[Segment]:
    """A call into the emulator for every sample of a recording would take minutes."""
    longest = max(segments, key=lambda segment: len(segment.samples))
    count = detector.longest_window + (_SINGLE_SAMPLE_WINDOWS - 1) * detector.step
    return [replace(longest, samples=longest.samples[:count])]


def profile_any(model: Model, segments: Sequence[Segment], target: str) -> ChipProfile:
    log.info("Compiling for %s", target)
    detector, image = model.detector, build_image(model, target)
    chip, inputs = Chip(detector, image, target), hardest_inputs(detector)
    log.info("Running every window on an emulated %s", target)
    with metering(chip.engine, image.flash_start + len(image.flash)) as meter:
        meter.learn(image, target)
        self_test = chip.self_test()
        real, hardest = _run(detector, chip, meter, segments), _run(detector, chip, meter, inputs)
        stretch = _short_stretch(detector, segments)
        whole, single = (_run(detector, chip, meter, stretch, singly) for singly in (False, True))
    parts = np.array_split(hardest.cycles, len(inputs))  # They are equally long.
    worst = {"the recordings": int(real.cycles.max())} | {
        one.recording.name: int(part.max(initial=0)) for one, part in zip(inputs, parts, strict=True)
    }
    shares = zip(STAGES, (real.stage_cycles / real.stage_cycles.sum()).tolist(), strict=True)
    windows_per_s, timed = detector.rate_hz / detector.step, has_timing(target)
    cycles, instructions = float(real.cycles.mean()), float(real.instructions.mean())
    kind: type[ChipProfile] = Profile if timed else ChipProfile
    return kind(
        **vars(real.found),
        self_test=self_test,
        target=target,
        compiler=image.compiler,
        cycles_mean=cycles if timed else None,
        cycles_max=worst["the recordings"] if timed else None,
        instructions_mean=instructions,
        flash_bytes=len(image.flash),
        ram_bytes=len(image.ram) + chip.stack_bytes,
        state_bytes=len(image.ram),
        stack_bytes=chip.stack_bytes,
        stage_shares={stage: share for stage, share in shares if share},
        method=METHOD if timed else UNTIMED_METHOD,
        cycles_hardest=max(worst.values()) if timed else None,
        hardest_input=max(worst, key=worst.__getitem__),
        hardest=hardest.found,
        instructions_max=int(real.instructions.max()),
        instructions_hardest=int(max(real.instructions.max(), hardest.instructions.max(initial=0))),
        cycles_per_s=cycles * windows_per_s if timed else None,
        instructions_per_s=instructions * windows_per_s,
        step_buffer_bytes=2 * detector.axes * detector.step,
        single_sample_cycles_mean=cycles + _extra(single.cycles, whole.cycles) if timed else None,
        single_sample_instructions_mean=instructions + _extra(single.instructions, whole.instructions),
        single_sample=single.found,
    )


def _extra(single: Ints, whole: Ints) -> float:
    return float(single.mean() - whole.mean())


def profile(model: Model, segments: Sequence[Segment], target: str) -> Profile:
    """For a core that has a timing table."""
    result = profile_any(model, segments, target)
    assert isinstance(result, Profile)
    return result
