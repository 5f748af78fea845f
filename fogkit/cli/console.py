"""Progress and warnings on stderr: lines for a file or a pipe, and bars on a terminal."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click


def _line_of(record: logging.LogRecord) -> str:
    return f"Warning: {record.getMessage()}" if record.levelno >= logging.WARNING else record.getMessage()


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Work is not given up because its progress cannot be shown.
        with suppress(OSError):
            self.write(_line_of(record))

    def write(self, line: str) -> None:
        click.echo(line, err=True)


class _Bars(_Lines):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__()
        self._tasks: dict[object, Any] = {}
        self._bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )

    def emit(self, record: logging.LogRecord) -> None:
        if (work := getattr(record, "progress", None)) is None:
            if record.levelno >= logging.INFO:
                super().emit(record)
        elif work.ended:
            self._bars.remove_task(self._tasks.pop(work))
            if not self._tasks:
                self._bars.stop()
        elif work in self._tasks:
            self._bars.update(self._tasks[work], completed=work.done)
        else:
            self._tasks[work] = self._bars.add_task(work.title, total=work.total)
            self._bars.start()

    def write(self, line: str) -> None:
        self._bars.console.out(line, highlight=False)

    def close(self) -> None:
        if self._tasks:
            self._bars.stop()
        super().close()


class _Steps(_Bars):
    """What is being done is the title of the first bar, and leaves no line behind."""

    def write(self, line: str) -> None:
        if self._tasks:
            self._bars.update(next(iter(self._tasks.values())), description=f"{line:50.50}")


class _OneLine(logging.Handler):
    """The stages of the outermost work, on a line that grows."""

    _work: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        if not (work := getattr(record, "progress", None)) or self._work not in (None, work):
            return
        with suppress(OSError):
            if work.ended:
                click.echo(err=True)
            else:
                click.echo(f"{',' if self._work else f'{work.title}:'} {work.detail}", nl=False, err=True)
        self._work = work


class _Kept(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(_line_of(record))


@contextmanager
def _logging_to(handler: logging.Handler, level: int) -> Iterator[None]:
    log = logging.getLogger("fogkit")
    before = log.level
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before)
        handler.close()


@contextmanager
def showing_progress(quiet: bool) -> Iterator[None]:
    bars = sys.stderr.isatty() and not quiet
    handler = _Bars() if bars else _Lines()
    if quiet:
        handler.addFilter(lambda record: record.levelno >= logging.WARNING or hasattr(record, "prompt"))
    with _logging_to(handler, logging.DEBUG if bars else logging.INFO):
        yield


@contextmanager
def keeping_warnings(quiet: bool) -> Iterator[list[str]]:
    """Progress takes one line at most. Warnings are for the caller to print, unless the work fails."""
    kept = _Kept()
    handler = logging.NullHandler() if quiet else _Steps() if sys.stderr.isatty() else _OneLine()
    handler.addFilter(lambda record: record.levelno < logging.WARNING)
    try:
        with _logging_to(kept, logging.DEBUG), _logging_to(handler, logging.DEBUG):
            yield kept.lines
    except BaseException:
        with suppress(OSError):
            for line in kept.lines:
                click.echo(line, err=True)
        raise
