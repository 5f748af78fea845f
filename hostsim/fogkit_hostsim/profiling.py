"""What a model costs on a chip, with the chip's outputs checked against the reference."""

import logging
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial

import numpy as np

from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import chain_files, design_for
from fogkit_codegen.generate import generate
from fogkit_hostsim.chain.metering import run_metered
from fogkit_hostsim.chain.on_chip import ChainOnChip, chain_image
from fogkit_hostsim.compare import Comparison, compare
from fogkit_hostsim.emulator.chip import Chip, StepCost
from fogkit_hostsim.emulator.image import build_image
from fogkit_hostsim.emulator.meter import STAGES, Meter, Metered, metering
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
_CHAIN_METHOD = " The sensor is simulated from the recordings, and its FIFO is read every 100 ms."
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
    """What the caller needs to gather a whole step. It is not in `ram_bytes`. The whole chain needs none."""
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


def _run(detector: Detector, chip: Chip, meter: Meter, segments: Sequence[Segment], singly: bool) -> Metered:
    costs, stage_cycles = list[StepCost](), np.zeros(len(STAGES), np.uint64)
    found = compare(detector, segments, lambda samples: chip.run(samples, meter, costs, stage_cycles, singly))
    return Metered(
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


def profile_any(
    model: Model, segments: Sequence[Segment], target: str, sensor: Sensor | None = None
) -> ChipProfile:
    """With a sensor, of the whole chain from its raw counts to the beat."""
    log.info("Compiling for %s", target)
    detector = model.detector
    if sensor:
        image = chain_image(generate(model).files | chain_files(model, sensor), target)
    else:
        image = build_image(model, target)
    chip = (ChainOnChip if sensor else Chip)(detector, image, target)
    log.info("Running every window on an emulated %s", target)
    with metering(chip.engine, image.flash_start + len(image.flash)) as meter:
        meter.learn(image, target)
        if isinstance(chip, Chip):
            run = partial(_run, detector, chip, meter)
        else:
            assert sensor
            run = partial(run_metered, detector, design_for(model, sensor), chip, meter)
        self_test, inputs = chip.self_test(), hardest_inputs(detector)
        real, hardest = run(segments, False), run(inputs, False)
        whole, single = (run(_short_stretch(detector, segments), singly) for singly in (False, True))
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
        whole_chain=sensor is not None,
        target=target,
        compiler=image.compiler,
        cycles_mean=cycles if timed else None,
        cycles_max=worst["the recordings"] if timed else None,
        instructions_mean=instructions,
        flash_bytes=len(image.flash) - len(image.symbols.get("chain_state", ())),
        ram_bytes=len(image.ram) + chip.stack_bytes,
        state_bytes=len(image.ram),
        stack_bytes=chip.stack_bytes,
        stage_shares={stage: share for stage, share in shares if share},
        method=(METHOD if timed else UNTIMED_METHOD) + (_CHAIN_METHOD if sensor else ""),
        cycles_hardest=max(worst.values()) if timed else None,
        hardest_input=max(worst, key=worst.__getitem__),
        hardest=hardest.found,
        instructions_max=int(real.instructions.max()),
        instructions_hardest=int(max(real.instructions.max(), hardest.instructions.max(initial=0))),
        cycles_per_s=cycles * windows_per_s if timed else None,
        instructions_per_s=instructions * windows_per_s,
        step_buffer_bytes=0 if sensor else 2 * detector.axes * detector.step,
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
