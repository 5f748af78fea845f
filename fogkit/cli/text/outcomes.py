"""A study's outcomes."""

from fogkit.cli.text.layout import aligned
from fogkit.reporting.outcomes import words
from fogkit.reporting.outcomes.content import Outcomes
from fogkit.reporting.outcomes.statistics import grouped


def outcomes(result: Outcomes) -> str:
    counts = ", ".join(f"{count:,} {source}" for source, count in result.episodes.items())
    simulated = " (some simulated)" * result.simulated
    lines = [f"Patients: {result.patients}{simulated}. Episodes: {counts}.", words.headline(result)]
    percents = (one for one in result.comparisons if one.measure == "percent_frozen")
    for key, own in grouped(percents, lambda one: (one.source, one.origin)).items():
        lines += ["", f"{words.title(*key)}: percent time frozen", *aligned(words.difference_rows(own))]
    if result.agreement:
        lines += ["", "Agreement on percent time frozen", *aligned(words.agreement_rows(result.agreement))]
    if "detected" in result.episodes:
        lines += ["", words.WEAKER_THAN_VIDEO]
    return "\n".join([*lines, "", *(f"Wrote {file}" for file in (*result.tables, result.page))])
