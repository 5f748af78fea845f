"""When each freeze's cue came, and how long the cues sounded: where the key figures come from."""

from collections import Counter

import numpy as np

from fogkit.reporting.tables import Rows
from fogkit_trainer.arrays import Floats, Mask
from fogkit_trainer.evaluation.episodes import Outcome
from fogkit_trainer.evaluation.trials import Trial

# By whether the freeze counts as caught, as cued in time and as warned of.
_WHEN = {
    (True, True, True): "A cue began in the 5 s before the onset",
    (True, False, True): "A warning ended over 3 s before the onset, and another cue came late",
    (False, False, True): "A warning ended over 3 s before the onset, and no other cue came",
    (True, True, False): "A cue began in the first second",
    (True, False, False): "A cue began later",
    (False, False, False): "No cue came",
}
_LEFT_OVER = "An earlier cue was still sounding"


def is_left_over(outcome: Outcome) -> Mask:
    """For each freeze, whether it was caught only because an earlier cue ran into it."""
    return outcome.caught & ~outcome.early & np.isnan(outcome.lead_s)


def timing_rows(trial: Trial) -> Rows:
    """Every freeze is in one row, and each column adds up to a key figure."""
    counts: Counter[tuple[str, tuple[bool, bool, bool]]] = Counter()
    for one in trial.outcomes.values():
        keys = zip(one.caught.tolist(), one.in_time.tolist(), one.early.tolist(), strict=True)
        for key, left_over in zip(keys, is_left_over(one), strict=True):
            counts[_LEFT_OVER if left_over else _WHEN[key], key] += 1
    order = [*_WHEN.values()]
    order.insert(3, _LEFT_OVER)
    found = sorted(counts.items(), key=lambda pair: order.index(pair[0][0]))
    table = np.array([[count, *(count * flag for flag in key)] for (_, key), count in found])
    return [
        ("", "Freezes", "Caught", "Cued by 1 s", "Warned"),
        *((when, *(str(n or "") for n in row)) for ((when, _), _), row in zip(found, table, strict=True)),
        ("All", *map(str, table.sum(axis=0))),
    ]


def cue_starts(trial: Trial) -> Floats:
    """Seconds after the onset, for each freeze with a cue of its own. A warning counts, if there was one."""
    found = []
    for recording, outcome in trial.outcomes.items():
        starts_s = np.array([cue.start_s for cue in trial.cues[recording]])
        for episode, early, lead_s in zip(recording.episodes, outcome.early, outcome.lead_s, strict=True):
            if early and not lead_s > 0:
                found.append(starts_s[starts_s < episode.start_s][-1] - episode.start_s)
            elif not np.isnan(lead_s):
                found.append(-lead_s)
    return np.array(found)


def time_frozen(trial: Trial) -> str:
    """From the bars of the timelines to the percent time frozen."""
    result, detector = trial.result, trial.stretches[0].detector
    cued_s = sum(cue.end_s - cue.start_s for cues in trial.cues.values() for cue in cues)
    lingers_s = (detector.policy.shortest - 1) * detector.step / detector.rate_hz
    said = (
        f"The annotated freezes fill {result.percent_frozen:.1f}% of the time, and the cues "
        f"{100 * cued_s / result.duration_s:.1f}%."
    )
    if lingers_s and result.episodes_detected:
        said += (
            f" A cue lingers, so {lingers_s:g} s is taken off each to give the percent time frozen by the "
            f"cues: {result.percent_frozen_detected:.1f}%."
        )
    return (
        f"{said} The count of episodes is {result.episodes} as annotated and {result.episodes_detected} by "
        "the cues. Each cue counts as one, even if it is false or spans several freezes."
    )
