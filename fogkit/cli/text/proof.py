"""The C against Python."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fogkit.cli.text.layout import cycles_title
from fogkit.reporting import tables
from fogkit_trainer.model.sensitivity import OWN_LEVEL

if TYPE_CHECKING:
    from fogkit.link.replay import Replay
    from fogkit_hostsim.verification import BackendVerification, Verification


def verification(result: Verification) -> str:
    what = "C, from raw counts to the beat," if result.whole_chain else "C"
    return f"{what} against Python and scikit-learn ({result.compiler}): {tables.agreement(result)}"


def backend(result: BackendVerification) -> str:
    by_design = (
        f"\nBy design, {result.forest}'s scores differ from the native forest's in "
        f"{result.windows_off_by_design:,} windows, by {result.largest_score_difference} at most, "
        f"and its cue in {result.cues_off_by_design:,}."
    )
    return verification(result) + (by_design if result.forest != "native" else "")


def replay(result: Replay) -> str:
    target = f"Simulated {result.target}" if result.simulated else result.target.replace("your", "Your")
    level = f", at sensitivity {result.sensitivity}" if result.sensitivity != OWN_LEVEL else ""
    lines = [f"{target} against Python{level}: {tables.agreement(result)}"]
    if chain := result.front_end:
        lines.append(
            f"From raw counts to the beat: {chain.mismatches:,} mismatches in {chain.windows:,} windows"
        )
    if result.cycles_max:
        cycles = f"{result.cycles_mean:,.0f} mean, {result.cycles_max:,} at worst"
        lines.append(f"{cycles_title(result.simulated)}: {cycles}")
    return "\n".join(lines)
