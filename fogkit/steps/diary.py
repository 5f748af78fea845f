"""From a sensor's downloaded logs to a diary."""

import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from fogkit.link.log_file import has_downloaded_name, is_log, is_remnant, read_log
from fogkit.reporting.diary.clips import placed
from fogkit.reporting.diary.content import Diary, diary_of
from fogkit.reporting.diary.days import sheets_of
from fogkit.reporting.diary.downloads import in_order
from fogkit.reporting.diary.findings import findings_of
from fogkit.reporting.diary.page import render_diary
from fogkit.reporting.diary.sessions import runs_in
from fogkit.steps.diary_clips import clips_beside
from fogkit.steps.outputs import write_all
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model import file as model_file
from fogkit_trainer.reading.clips.clip import is_named_as_clip
from fogkit_trainer.reading.notes import listed
from fogkit_trainer.reading.reader import candidates_under
from fogkit_trainer.reading.sources import Source, sources_in
from fogkit_trainer.recordings.patient_code import refuse_mixed_codes

log = logging.getLogger("fogkit")


def _logs_in(path: Path, in_folder: bool = False) -> list[Source]:
    """With those that are too damaged to be known by their header."""
    if path.is_dir():
        return _logs_under(path)
    try:
        return [
            source
            for source in sources_in(path)
            if is_log(source)
            or has_downloaded_name(source.name)
            or ((in_folder or path.name.startswith("log")) and is_remnant(source))
        ]
    except FogkitError:
        if has_downloaded_name(path.name) and path.is_file():
            return [Source(path)]
        # Whatever else it is, is no concern of the diary's.
        if in_folder or path.is_file():
            return []
        raise


def _logs_under(folder: Path) -> list[Source]:
    """The folder's own; or, if it has none, those of all the folders in it, such as one for each week."""
    files = (file for file in candidates_under(folder) if not is_named_as_clip(file.name))
    logs = [source for file in files for source in _logs_in(file, in_folder=True)]
    own = [source for source in logs if source.path.parent == folder]
    inner = [*dict.fromkeys(str(one.path.parent.relative_to(folder)) for one in logs if one not in own)]
    if own and inner:
        log.warning(
            "%s has logs of its own, so those in its folders %s are not read. If they are this patient's, "
            "give those folders too.",
            folder,
            listed(inner),
        )
    elif inner:
        log.info("Reading the logs in %s, as one patient's", listed(inner))
    return own or logs


def logs_among(first: Path, others: Sequence[Path]) -> list[Source]:
    """None if the arguments ask for a model's report. A model before nothing but logs is passed over."""
    logs_in = cache(_logs_in)
    if logs_in(first):
        paths = [first, *others]
    elif not others:
        raise FogkitError(
            f"{first} is not a sensor's log, and no recording follows it. Give a model and its patient's "
            "recordings, or the log-*.csv that was downloaded, or a folder that holds some."
        )
    elif all(path.is_file() and logs_in(path) for path in others):
        model_file.load(first)
        paths = list(others)
    else:
        return []
    found = {path: logs_in(path) for path in paths}
    if stray := [path for path, logs in found.items() if not logs]:
        raise FogkitError(f"{stray[0]} is not a sensor's log. For a diary, give only logs or their folder.")
    return [source for logs in found.values() for source in logs]


def write(sources: Sequence[Source], output: Path, patient: str) -> Diary:
    logs, damaged = [], []
    for source in sources:
        try:
            logs.append(read_log(source))
        except FogkitError as error:
            damaged.append(str(error))
    if not logs:
        raise FogkitError(" ".join(damaged))
    logs = in_order(logs)
    damaged = [f"Left out: {problem}" for problem in damaged] + [one.damage for one in logs if one.damage]
    labelled, damaged_clips = clips_beside(sources)
    codes = [(one.name, event.patient) for one in logs for _, event in one.events]
    codes += [(one.path, one.clip.patient) for one in labelled]
    code = refuse_mixed_codes(codes, "A diary is one patient's: give only their logs, or their folder.")
    for problem in damaged + damaged_clips:
        log.warning("%s", problem)
    runs = runs_in(logs)
    sheets, clips = sheets_of(runs), placed(labelled, runs)
    if others := len(labelled) - len(clips):
        log.warning("Clips left out because no log here is of their sensor: %d.", others)
    findings, entries = findings_of(runs, sheets), [entry for entry, _ in clips]
    diary = diary_of(runs, sheets, findings, entries, str(output), damaged, damaged_clips, code)
    write_all({output: render_diary(diary, runs, sheets, findings, clips, logs, patient)})
    return diary
