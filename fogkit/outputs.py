"""Writes results without ever losing a file."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fogkit.ownership import may_replace, remember
from trainer.errors import FogkitError


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FogkitError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def check_writable(paths: Iterable[Path]) -> None:
    """Called before the work too, so that a refusal does not come at its end."""
    for path in paths:
        with _explained(path):
            if path.is_dir():
                raise FogkitError(f"{path} is a folder, and a file is to be written there. Name a file.")
            if path.exists() and not may_replace(path):
                raise FogkitError(
                    f"{path} exists, and this fogkit did not write it, or it has been changed since. "
                    "Move it away, or choose another place."
                )
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            if not folder.is_dir() or not os.access(folder, os.W_OK):
                raise FogkitError(f"Cannot write {path}: {folder} is not a writable folder. Choose another.")


def check_apart(recordings: Path, output: Path) -> None:
    """For commands that search one folder and write in another."""
    if recordings.resolve().is_relative_to(output.resolve()):
        raise FogkitError(f"{output} holds the recordings themselves. Give -o another folder.")


def write_all(files: Mapping[Path, str | bytes], *, replaceable: bool = True) -> None:
    """Every file is whole on the disk before the first takes its name.

    What cannot be made again is not `replaceable`, even by fogkit.
    """
    check_writable(files)
    staged: dict[Path, Path] = {}
    try:
        for path, text in files.items():
            content = text.encode() if isinstance(text, str) else text
            if replaceable:
                remember(content)
            with _explained(path):
                target = Path(os.path.realpath(path))
                target.parent.mkdir(parents=True, exist_ok=True)
                draft = target.with_name(f".fogkit-{secrets.token_hex(8)}")
                with draft.open("xb") as file:
                    staged[draft] = target
                    if target.exists():
                        shutil.copymode(target, draft)
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
        for draft, target in staged.items():
            with _explained(target):
                draft.replace(target)
    finally:
        for draft in staged:
            draft.unlink(missing_ok=True)
