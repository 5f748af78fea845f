"""How the C gets each term of fogkit_trainer.features.exact from the state."""

from fogkit_codegen.state import INT16, INT32, INT64, UINT64
from fogkit_trainer.features import spectrum
from fogkit_trainer.features.exact import density_scale, power_scale
from fogkit_trainer.features.plan import QUARTILES, Plan

# Per summary: the history's element type and elements per block; the window's type and its kernel.
SUMMARY_FORMS = {
    "sum": (INT32, 1, "int32_t", "fog_window_sum"),
    "squares": (INT64, 1, "int64_t", "fog_window_i64"),
    "cubes": (INT64, 1, "int64_t", "fog_window_i64"),
    "fourths": (UINT64, 2, "fog_wide", "fog_window_fourths"),
    "minimum": (INT16, 1, "int16_t", "fog_least"),
    "maximum": (INT16, 1, "int16_t", "fog_greatest"),
}


def ring_view(plan: Plan, channel: str, what: str, step: int) -> str:
    """Declares a view, named `what`, of a channel's "recent" or "sorted" samples."""
    name, size = f"state->{channel}_{what}", plan.histories[channel, what] * step
    return f"const fog_ring {what} = {{{name}, /* samples */ {size}, {name}_newest}};"


def cut_arguments(channel: str, n: int, quartile: str, step: int) -> str:
    which = QUARTILES.index(quartile) + 1
    return f"state->{channel}_{n}_{quartile}, /* blocks */ {n // step}, /* quartile */ {which}, &sorted"


def scales(plan: Plan, rate_hz: int) -> dict[str, int]:
    """The terms that are members of fog_constants, by their names there."""
    return {
        f"{term}_{n}": power_scale(n) if term == "power_scale" else density_scale(n, rate_hz)
        for (_, n), terms in plan.terms.items()
        for term in terms
        if term in ("power_scale", "density_scale")
    }


def term_declarations(plan: Plan, channel: str, n: int, step: int, rate_hz: int) -> list[str]:
    """A local constant for each term that this channel's windows of n samples need."""
    terms = plan.terms[channel, n]
    kept_from = plan.spectra.get((channel, n), range(0)).start
    locomotor, freeze = spectrum.locomotor_bins(n, rate_hz), spectrum.freeze_bins(n, rate_hz)

    def at(band: range) -> str:
        offset = band.start - kept_from
        return f"state->{channel}_{n}_bins" + (f" + 2 * /* bins skipped */ {offset}" if offset else "")

    def peak(band: range) -> tuple[str, str]:
        return "int16_t", f"fog_peak_bin({at(band)}, /* first bin */ {band.start}, /* bins */ {len(band)})"

    forms = {
        "n": ("uint32_t", f"{n} /* samples */"),
        **{
            name: (c_type, f"{kernel}(state->{channel}_{name}, /* blocks */ {n // step})")
            for name, (_, _, c_type, kernel) in SUMMARY_FORMS.items()
        },
        **{
            name: ("int32_t", f"fog_quartile_q2({cut_arguments(channel, n, name, step)})")
            for name in QUARTILES
        },
        "spread": ("uint64_t", f"fog_spread(/* samples */ {n}, sum, squares)"),
        "crossings": ("int16_t", f"fog_crossings(&recent, /* samples */ {n}, sum)"),
        "locomotor_power": ("uint64_t", f"fog_band_power({at(locomotor)}, /* bins */ {len(locomotor)})"),
        "freeze_power": ("uint64_t", f"fog_band_power({at(freeze)}, /* bins */ {len(freeze)})"),
        "freeze_peak_bin": peak(freeze),
        "peak_bin": peak(spectrum.all_bins(n)),
        "peak_power": ("uint64_t", f"fog_bin_power(state->{channel}_{n}_bins + 2 * peak_bin)"),
        "power_scale": ("int32_t", f"fog_constant()->power_scale_{n}"),
        "density_scale": ("int32_t", f"fog_constant()->density_scale_{n}"),
    }
    lines = []
    if "crossings" in terms:
        lines.append(ring_view(plan, channel, "recent", step))
    if any(term in QUARTILES for term in terms):
        lines.append(ring_view(plan, channel, "sorted", step))
    return lines + [f"const {forms[term][0]} {term} = {forms[term][1]};" for term in terms]
