"""Which folder gets each patient's part of a log."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from fogkit.link.log import Log
from fogkit.link.state import whose
from fogkit.steps.device.patient_files import codes_in
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.set_aside import SET_ASIDE
from fogkit_trainer.recordings.patient_code import same_code

log = logging.getLogger("fogkit")

SAME_VISIT_S = 3600
"""For this long, a download's folder is taken to be the place for the events that follow it."""
# A sensor moves for about this long in the hands of whoever sets it up.
_HANDLING_S = 300


def holds_data(part: Log) -> bool:
    """As opposed to the mere traces of a sensor that was started and set up."""
    return (
        bool(part.takes or part.clips)
        or any(event.event in ("cue", "mark", "dose") for event in part.events)
        or sum(event.worn_s or 0 for event in part.events) >= _HANDLING_S
    )


def patient_for(folder: Path, in_log: Sequence[str], on_sensor: str) -> str:
    """The one whose data the folder has already, if any; otherwise the sensor's own."""
    there = codes_in(folder)
    if shared := [code for code in in_log if any(same_code(code, one) for one in there)]:
        return shared[-1]
    own = on_sensor if not in_log or any(same_code(code, on_sensor) for code in in_log) else in_log[-1]
    if there and own:
        raise FogkitError(
            f"{folder} holds {whose(there[0])}, and the sensor holds {whose(own)}. Give -o another folder."
        )
    return own


def folder_of_other(
    part: Log, code: str, output: Path, earlier: Sequence[str], as_it_was: Callable[[], Log]
) -> Path:
    """For a part that is not of the output's patient: the last of its `earlier` folders, if that is surely
    the same person's, and otherwise one that is set aside. `as_it_was` gives the part as last saved."""
    last = Path(earlier[-1]) if earlier else None
    usable = last and last.is_dir() and os.access(last, os.W_OK)
    if last and usable and all(same_code(code, one) for one in codes_in(last)):
        if code:
            return last
        before = as_it_was()
        if len(before.takes) == len(part.takes) and _logged_s(part) - _logged_s(before) < SAME_VISIT_S:
            return last
    return output / SET_ASIDE / (f"patient-{code}" if code else "no-code")


def _logged_s(part: Log) -> float:
    return sum((one.end_s or 0) - one.start_s for one in part.events if one.event == "wear")


def warn_of_earlier(folder: Path, code: str, earlier: Mapping[str, Sequence[str]]) -> None:
    """Unless this folder is one of those that had this part of the log before."""
    others = earlier.get(code.casefold(), ())
    if not others or any(os.path.realpath(one) == os.path.realpath(folder) for one in others):
        return
    log.warning(
        "The sensor was not erased after its download to %s, so %s gets that data too. %s",
        " and ".join(others),
        folder,
        f"All of it was logged under the patient code {code}."
        if code
        else "If it is another patient's, remove it from there. To keep patients apart, give each a code "
        "with fogkit device set --patient CODE, and download with --erase.",
    )
