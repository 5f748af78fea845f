"""The command as a process: it cleans up when it is stopped, and says in a line when the system fails it."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import NoReturn

import click

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def _stop(number: int, _: FrameType | None) -> NoReturn:
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_IGN)  # A second signal would cut the cleaning up short.
    raise SystemExit(128 + number)


def print_any_text() -> None:
    """What the console's encoding lacks is printed as an escape, which is no reason to fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and (stream.errors == "strict" or stream.encoding != "utf-8"):
            stream.reconfigure(errors="backslashreplace")


def exit_quickly() -> None:
    """Python would search all of the libraries' objects for cycles, in a process that is about to end."""
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


@contextmanager
def tidy_exit() -> Iterator[None]:
    """A signal that would end the process unwinds it, as Ctrl-C does."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {stop: signal.getsignal(stop) for stop in _STOPS if is_main}
    for stop, handler in before.items():
        if handler == signal.SIG_DFL:
            signal.signal(stop, _stop)
    try:
        yield
    except OSError as error:
        _fail(error)
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _fail(error: OSError) -> NoReturn:
    if error.filename:
        message = (
            f"Cannot use {error.filename}: {error.strerror}. Check its rights, and the room on its disk."
        )
    elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        message = f"Cannot write the output: {error.strerror}. Free some space, or send it elsewhere."
    else:
        message = (
            f"The system refused: {error.strerror or error}. Check where the output goes, and try again."
        )
    with suppress(OSError):
        click.echo(f"Error: {message}", err=True)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Python would try what is left in the buffer again as it exits, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise SystemExit(1)
