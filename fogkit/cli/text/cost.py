"""What a model costs on an emulated chip."""

from collections.abc import Sequence

from fogkit.cli.text.layout import aligned
from fogkit_hostsim.compare import Comparison
from fogkit_hostsim.profiling import ChipProfile


def profile(result: ChipProfile) -> str:
    return profiles([result])


def profiles(results: Sequence[ChipProfile]) -> str:
    """A column for each."""
    columns = [_column(result) for result in results]
    rows = [(label, *(cells.get(label, "") for cells in columns)) for label in columns[0]]
    return "\n".join([*aligned(rows), results[0].method])


def _mismatches(found: Comparison) -> str:
    return f"{found.mismatches:,} in {found.windows:,} windows"


def _counts(counts: dict[str, float | None]) -> dict[str, str]:
    return {label: f"{count:,.0f}" for label, count in counts.items() if count is not None}


def _column(result: ChipProfile) -> dict[str, str]:
    if result.cycles_mean is None:
        unit, most, hardest = "Instructions", None, result.instructions_hardest
    else:
        unit, most, hardest = "Cycles", result.cycles_max, result.cycles_hardest or 0
    cycles = {
        "Cycles a second (estimate)": result.cycles_per_s,
        "Cycles per window, mean (estimate)": result.cycles_mean,
        "  if samples are pushed singly": result.single_sample_cycles_mean,
        "Cycles per window, worst (estimate)": most,
    }
    instructions: dict[str, float | None] = {
        "Instructions a second": result.instructions_per_s,
        "Instructions per window, mean": result.instructions_mean,
        "  with samples pushed singly": result.single_sample_instructions_mean,
    }
    return {
        "Emulated core": result.target,
        **({"Measured": "from raw counts to the beat"} if result.whole_chain else {}),
        "Compiler": result.compiler,
        "Mismatches": _mismatches(result),
        "Self-test": "passed" if result.self_test else "FAILED",
        **_counts(cycles),
        **_counts(instructions),
        f"{unit} by stage": "",
        **{f"  share of {stage}": f"{share:.1%}" for stage, share in result.stage_shares.items()},
        "Flash, bytes": f"{result.flash_bytes:,}",
        "RAM, bytes": f"{result.ram_bytes:,} ({result.stack_bytes:,} of them stack)",
        **_counts({"  and to gather a step": result.step_buffer_bytes or None}),
        f"{unit}, most found on any input": f"{hardest:,}",
        "  on": result.hardest_input,
        "Mismatches on the hardest inputs": _mismatches(result.hardest),
        "Mismatches with single samples": _mismatches(result.single_sample),
    }
