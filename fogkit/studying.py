"""Runs a study's jobs, keeps each result as it comes, and writes the findings."""

import hashlib
import json
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import trainer
from fogkit.outputs import check_apart, check_writable, write_all
from fogkit.parallel import as_finished
from fogkit.reporting.spreadsheet import as_csv
from fogkit.reporting.study_page import render_study
from fogkit.reporting.study_tables import laid_out
from trainer.errors import FogkitError
from trainer.extras import require
from trainer.recordings.options import Reading
from trainer.studies.corpus import Corpus
from trainer.studies.study import Key, Row, published

log = logging.getLogger("fogkit")

_EXTRAS = {
    "elbatanouny": "studies",
    "kleanthous": "studies",
    "silva": "studies",
    "filtjens": "deep",
    "sukmana": "deep",
}
_PROGRESS_EVERY_S = 5


@dataclass(frozen=True)
class Study:
    paper: str
    quick: bool
    scale: str
    missing: tuple[str, ...]
    summary: tuple[tuple[str, ...], ...]
    """A small table, with its heading."""
    results: tuple[Row, ...]
    files: tuple[str, ...]


def run(name: str, data: Path, output: Path, quick: bool, jobs: int, flags: Reading) -> Study:
    if name not in _EXTRAS:
        raise FogkitError(f"There is no study {name!r}. Choose one of {', '.join(_EXTRAS)}.")
    check_apart(data, output)
    require(_EXTRAS[name], f"The study {name}")
    table, page = output / "results.csv", output / "report.html"
    check_writable([table, page, *output.glob(f"figures/{name}-*.png"), output / "jobs" / "next.json"])

    study, corpus = import_module(f"trainer.studies.{name}"), Corpus(data, flags, skip=output)
    log.info("Reading %s and computing features", data)
    plan = study.plan(corpus, quick)
    if corpus.missing:
        log.warning("The study goes on without %s.", ", ".join(corpus.missing))
    context = (name, quick, corpus.digest, _code_digest())
    findings = plan.conclude(_results(plan.jobs, output / "jobs", context, jobs))

    theirs = published(name)
    rows = [
        replace(row, published=theirs.get((row.subject, row.model, row.setting, row.metric)))
        for row in findings.rows
    ]
    findings = replace(findings, rows=rows)
    text, pictures = render_study(study, findings, corpus, plan.scale, quick)
    files: dict[Path, str | bytes] = {table: as_csv(Row, rows), page: text}
    files |= {output / "figures" / f"{name}-{stem}.png": picture for stem, picture in pictures.items()}
    write_all(files)
    summary = tuple(laid_out(findings.parts[0], rows))
    return Study(
        study.PAPER, quick, plan.scale, tuple(corpus.missing), summary, tuple(rows), tuple(map(str, files))
    )


def _code_digest() -> str:
    """A result of other code is never taken for one of this."""
    sources = [path.read_bytes() for path in sorted(Path(trainer.__file__).parent.rglob("*.py"))]
    return hashlib.sha256(b"".join([*sources, version("scikit-learn").encode()])).hexdigest()


def _results(
    tasks: Mapping[Key, Callable[[], Any]], folder: Path, context: object, jobs: int
) -> dict[Key, Any]:
    paths = {
        key: folder / f"{hashlib.sha256(repr((context, key)).encode()).hexdigest()[:20]}.json"
        for key in tasks
    }
    results = {}
    for key, path in paths.items():
        with suppress(OSError, ValueError, KeyError, TypeError):
            results[key] = json.loads(path.read_text())["result"]
    waiting = [key for key in tasks if key not in results]
    check_writable(paths[key] for key in waiting)
    log.info(
        f"Resuming: {len(results)} of {len(tasks)} jobs are done" if results else f"{len(tasks)} jobs to do"
    )
    started = shown = time.monotonic()
    with closing(as_finished((partial(_work, key, tasks[key]) for key in waiting), jobs)) as finished:
        for key, text in finished:
            write_all({paths[key]: text})
            results[key], now = json.loads(text)["result"], time.monotonic()
            if now - shown >= _PROGRESS_EVERY_S or len(results) == len(tasks):
                shown = now
                log.info(
                    "%d of %d jobs after %.0f s: %s",
                    len(results),
                    len(tasks),
                    now - started,
                    ", ".join(map(str, key)),
                )
    return {key: results[key] for key in tasks}


def _work(key: Key, task: Callable[[], Any]) -> tuple[Key, str]:
    return key, json.dumps({"job": key, "result": task()}, default=lambda array: array.tolist())
