"""What a model will cost on a chip, before any C exists.

costs.json holds the price of each unit of work below, fitted to profiles of many models by
benchmarks/costs.py. Selection plans with it; only `profile` gives figures that are reported.

The prices decide which features a model gets, so a new fit changes trained models. They leave out most of the
self-test, and so can fall short of a model's flash by up to about 2,000 bytes. The profile then has the last
word, and training plans again.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path

from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.feature import Feature, in_families
from fogkit_trainer.features.plan import QUARTILES, plan
from fogkit_trainer.model.forest import fits_paired_table
from fogkit_trainer.recordings.recording import AXES

PRICES = Path(__file__).with_name("costs.json")


@dataclass(frozen=True)
class Cost:
    cycles: int
    """In the worst window."""
    flash_bytes: int
    ram_bytes: int

    def within(self, budget: "Cost") -> bool:
        return all(mine <= most for mine, most in zip(astuple(self), astuple(budget), strict=True))


# For a Cortex-M4, 0.5 ms at 64 MHz.
DEFAULT_BUDGET = Cost(cycles=32_000, flash_bytes=16_000, ram_bytes=4_000)


@dataclass(frozen=True)
class ForestShape:
    trees: int
    depth: int
    leaves: int
    """In each tree."""
    regression: bool = False

    def table_bytes(self, features: int) -> int:
        """Three words a leaf; of 16 bits while a feature's number and a link fit one together."""
        short = (features - 1).bit_length() + (3 * self.leaves - 2).bit_length() + 2 <= 16
        return (6 if short else 12) * self.trees * self.leaves


def work(
    features: Sequence[Feature], forest: ForestShape, step: int, rate_hz: int
) -> dict[str, Counter[str]]:
    """For each field of Cost, how many units of each kind of work there are."""
    bases = list(dict.fromkeys(feature.base for feature in features))
    needs = plan(bases, step, rate_hz)
    cycles = Counter({"window": 1, "tree": forest.trees, "level": forest.trees * forest.depth})
    flash = Counter({"model": 1, "forest byte": forest.table_bytes(len(features))})
    ram = Counter({"model": 1, "feature": len(features)})
    if forest.regression and features and in_families(features):
        for counts in (cycles, flash, ram):
            counts.update({"families": 1, "family": len(features) // 3})
    else:
        for counts in (cycles, flash, ram):
            counts["context"] = sum(bool(feature.context) for feature in features)
        for counts in (cycles, flash) if forest.regression else ():
            counts.update({"regression": 1, "regression feature": len(features)})
    for base in bases:
        if base.is_wavelet:
            sizes = len(KINDS[base.kind].terms) * len(base.axes) * base.window // step
            for counts in (cycles, flash):
                counts["wavelet feature"] += 1
                counts["wavelet size read"] += sizes
            continue
        cycles[base.kind] += 1
        flash["feature"] += 1
        flash[f"kernel {base.kind}"] = 1
        ram["deep call"] |= base.kind in ("skewness", "kurtosis")
    if axes := len(needs.wavelets):
        blocks, in_assembly = axes * max(needs.wavelets.values()), step == 32 and not needs.filtered
        cycles.update({"wavelet axis": axes} if in_assembly else {"wavelet sample": axes * step})
        flash.update({"wavelet axis": axes, "kernel wavelets": 1, "kernel whole step": in_assembly})
        ram.update({"wavelet axis": axes, "wavelet block": blocks})
    if needs.filtered:
        cycles["input sample"] = step * sum(channel in AXES for channel in needs.channels)
        ram["sample"] += step * len(needs.channels)
    for channel in needs.filtered:
        cycles["axis sample" if channel in AXES else "magnitude sample"] += step
        flash["channel"] += 1
        flash["kernel magnitude"] |= channel not in AXES
        ram["channel"] += 1
    for (_, what), blocks in needs.histories.items():
        cycles.update({f"{what} sample": step, "block kept": blocks})
        flash["history"] += 1
        ram.update({"sample": step * blocks} if what in ("recent", "sorted") else {f"{what} block": blocks})
    for (_, n), terms in needs.terms.items():
        quartiles = sum(term in QUARTILES for term in terms)
        cycles.update({"quartile sample": quartiles * step, "quartile probe": quartiles * n})
        cycles.update(
            {"crossing sample": (n if "crossings" in terms else 0), "block read": len(terms) * n // step}
        )
        flash["term"] += len(terms)
        ram["cut"] += quartiles * (n // step + 1)
    for bins in needs.spectra.values():
        whole = "whole" if bins.start == 0 else "band"
        cycles.update(
            {f"{whole} product": len(bins) * step, f"{whole} bin": len(bins), "change sample": step}
        )
        flash["spectrum"] += 1
        flash[f"kernel {whole}"] = 1
        ram["bin"] += len(bins)
        ram["change sample"] = step
    flash["twiddle"] = sum({n for _, n in needs.spectra})
    if features and not needs.filtered:
        # Wavelets alone get other C, with its own prices; and a small forest gets the paired table.
        if fits_paired_table([2 * forest.leaves - 1] * forest.trees, len(features)):
            cycles["paired level"] = cycles.pop("level")
            flash["forest byte"] = 8 * forest.trees * forest.leaves
        cycles, flash, ram = (
            Counter({f"unfiltered {unit}": n for unit, n in counts.items()})
            for counts in (cycles, flash, ram)
        )
    return {"cycles": cycles, "flash_bytes": flash, "ram_bytes": ram}


@cache
def _prices(target: str) -> dict[str, dict[str, float]]:
    return json.loads(PRICES.read_text(encoding="utf-8"))[target]


def estimate(features: Sequence[Feature], forest: ForestShape, step: int, rate_hz: int, target: str) -> Cost:
    prices = _prices(target)
    units = work(features, forest, step, rate_hz)
    return Cost(
        **{name: round(sum(prices[name][unit] * n for unit, n in units[name].items() if n)) for name in units}
    )
