"""Results in words, the same in the terminal and on the page."""

from collections.abc import Sequence

from hostsim.profiling import Profile
from hostsim.verification import Verification
from trainer.evaluation.held_out import Evaluation

Rows = list[tuple[str, ...]]

SIMULATED = "Simulated patient: these figures show the toolchain at work and say nothing about real people."


def evaluation_title(result: Evaluation) -> str:
    return (
        f"Held-out results ({result.folds} folds, split by {result.split}; {result.duration_s / 60:.1f} min)"
    )


def evaluation_rows(result: Evaluation) -> Rows:
    def of_episodes(share: float) -> str:
        return f"{round(share * result.episodes)} of {result.episodes} ({share:.0%})"

    needless = (
        "no calm time" if result.needless is None else f"{result.needless:.1%} of {result.calm_s:.0f} s"
    )
    return [
        ("Freezes caught", of_episodes(result.caught)),
        ("Cued by 1 s after onset", of_episodes(result.in_time)),
        ("Warned before onset", of_episodes(result.early)),
        ("False cues", f"{result.false_cues} ({result.false_per_hour:.0f} an hour)"),
        ("Calm time cued", needless),
        ("AUC for freeze, by window", f"{result.auc_freeze:.3f}"),
    ]


def agreement(result: Verification) -> str:
    self_test = "passed" if result.self_test else "FAILED"
    return f"{result.mismatches:,} mismatches in {result.windows:,} windows; self-test {self_test}"


def profile_rows(profiles: Sequence[Profile]) -> Rows:
    """A column for each profile."""

    def column(result: Profile) -> dict[str, str]:
        return {
            "Emulated core": result.target,
            "Compiler": result.compiler,
            "Mismatches": f"{result.mismatches:,} in {result.windows:,} windows",
            "Self-test": "passed" if result.self_test else "FAILED",
            "Cycles per window, mean (estimate)": f"{result.cycles_mean:,.0f}",
            "Cycles per window, worst (estimate)": f"{result.cycles_max:,}",
            **{f"  share of {stage}": f"{share:.1%}" for stage, share in result.stage_shares.items()},
            "Instructions per window, mean": f"{result.instructions_mean:,.0f}",
            "Flash, bytes": f"{result.flash_bytes:,}",
            "RAM, bytes": f"{result.ram_bytes:,} ({result.stack_bytes:,} of them stack)",
        }

    columns = [column(result) for result in profiles]
    return [(label, *(cells.get(label, "") for cells in columns)) for label in columns[0]]
