"""What a model's cost means on each board: cycles by stage, load and delay."""

from collections.abc import Mapping

import scipy

from fogkit.reporting.tables import Rows
from fogkit_firmware.boards import BOARDS, Board
from fogkit_firmware.sensors import front_end, longest_wait_s
from fogkit_hostsim.emulator.meter import STAGES
from fogkit_hostsim.profiling import Profile
from fogkit_trainer.model.detector import Detector

_TREMOR_HZ = 5


def board_rows(detector: Detector, profiles: Mapping[str, Profile]) -> Rows:
    """A column for each board."""
    stages = [stage for stage in STAGES if any(stage in one.stage_shares for one in profiles.values())]
    step_ms = 1000 * detector.step / detector.rate_hz
    lowpass = detector.lowpass
    _, (samples,) = scipy.signal.group_delay(
        ([1, 3, 3, 1], [1 << lowpass.shift, *lowpass.feedback]), [_TREMOR_HZ], fs=detector.rate_hz
    )
    filter_ms, confirm_ms = 1000 * samples / detector.rate_hz, step_ms * (detector.policy.confirm - 1)

    resampler = front_end(detector.axes, detector.rate_hz)

    def column(board: Board) -> dict[str, str]:
        cost = profiles[board.core]
        work_ms = 1000 * cost.cycles_hardest / board.clock_hz
        delays = {
            "waiting in the sensor": 1000 * longest_wait_s(detector.axes),
            "the anti-alias filter": 1000 * (resampler.delay_s - resampler.lead / resampler.sensor.rate_hz),
            "the model's filter": filter_ms,
            "waiting for the next decision": step_ms,
            "confirming": confirm_ms,
            "computing": work_ms,
        }
        return {
            "": board.name,
            "Processor (emulated)": f"{board.core}, {board.clock_hz / 1e6:g} MHz",
            "Compiler": cost.compiler,
            "Against Python": f"{cost.mismatches:,} mismatches in {cost.windows:,} windows",
            "Cycles a decision, most found on any input": f"{cost.cycles_hardest:,}",
            "Cycles a decision, most in these recordings": f"{cost.cycles_max:,}",
            "Cycles a decision, mean": f"{cost.cycles_mean:,.0f}",
            **{
                f"    {stage}": f"{cost.stage_shares.get(stage, 0) * cost.cycles_mean:,.0f}"
                for stage in stages
            },
            "CPU load": f"{1000 * cost.cycles_mean / board.clock_hz / step_ms:.2%}",
            "Flash": f"{cost.flash_bytes:,} of {board.flash_bytes:,} bytes",
            "RAM": f"{cost.ram_bytes:,} of {board.ram_bytes:,} bytes",
            "Latency from sample to cue, at most": f"{sum(delays.values()):,.0f} ms",
            **{f"    {cause}": f"{ms:,.1f} ms" for cause, ms in delays.items() if ms},
        }

    columns = [column(board) for board in BOARDS.values()]
    return [(label, *(cells[label] for cells in columns)) for label in columns[0]]
