"""Spells out a public function's parameters, for `help()` and for the command line."""

import ast
import inspect
import os
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast, get_args

from fogkit import options
from fogkit_trainer.errors import FogkitError

_Function = TypeVar("_Function", bound=Callable[..., Any])
# These mean the same in every function whose docstring does not say otherwise.
_SHARED = {
    "recordings": "A recording, a folder or an archive of them, or a list of those.",
    "recording": "One recording.",
    "model": "A model file.",
    "prefix": "Begins every C name and file name.",
    "patient": "A name or code to head the report.",
    "forest": "Who writes the forest's C.",
    "board": "Which micro:bit it is.",
    "port": "The serial port. Default: that of the one micro:bit that is plugged in.",
}


@dataclass(frozen=True)
class Argument:
    parameter: inspect.Parameter
    meaning: str
    group: str = ""
    """The title of its class in `fogkit.options`, if it comes from there."""


_ARGUMENTS: dict[Callable[..., Any], list[Argument]] = {}


def arguments_of(function: Callable[..., Any]) -> list[Argument]:
    return _ARGUMENTS[function]


@cache
def shared_options(name: str) -> list[Argument]:
    """Python drops the docstrings of attributes, which editors show, so they are read from the source."""
    node = next(one for one in _options_source() if isinstance(one, ast.ClassDef) and one.name == name)
    types = getattr(options, name).__annotations__
    found = []
    for field, text in pairwise(node.body):
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr):
            key = ast.unparse(field.target)
            parameter = inspect.Parameter(
                key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=types[key]
            )
            found.append(
                Argument(
                    parameter, " ".join(ast.literal_eval(text.value).split()), ast.get_docstring(node) or ""
                )
            )
    bases = [base for base in map(ast.unparse, node.bases) if base != "TypedDict"]
    return found + [argument for base in bases for argument in shared_options(base)]


@cache
def _options_source() -> list[ast.stmt]:
    return ast.parse(inspect.getsource(options)).body


def described(summary: str, arguments: list[Argument]) -> str:
    """A docstring."""
    lines = (
        textwrap.fill(
            f"{one.parameter.name}: {one.meaning}", 100, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for one in arguments
    )
    return "\n".join([summary, "", "Args:", *lines])


def checked_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise FogkitError(
            f"{name} cannot be this {type(value).__name__}, as it takes a file or a folder here. "
            "Give a path, as a str or a pathlib.Path."
        )
    return Path(value)


def _checking_paths(function: _Function) -> _Function:
    """It refuses, before any work, whatever is given for a path and is none."""
    signature = inspect.signature(function)
    kinds = (options.PathLike, options.PathLike | None)
    paths = {name: one.annotation for name, one in signature.parameters.items() if one.annotation in kinds}

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name, value in (dict(zip(signature.parameters, arguments, strict=False)) | keywords).items():
            if name in paths and not (value is None and paths[name] == kinds[1]):
                checked_path(value, name)
        return function(*arguments, **keywords)

    return cast(_Function, checked)


def spelled_out(function: _Function) -> _Function:
    """Puts each of the `**options` in the signature, and every parameter's meaning in the docstring."""
    function = _checking_paths(function)
    summary, _, section = (inspect.getdoc(function) or "").partition("\n\nArgs:\n")
    own = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", section, re.MULTILINE)
    meanings = _SHARED | {name: " ".join(text.split()) for name, text in own}
    signature, arguments = inspect.signature(function), []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            arguments += shared_options(get_args(parameter.annotation)[0].__name__)
        else:
            arguments.append(Argument(parameter, meanings.get(parameter.name, "")))
    _ARGUMENTS[function] = arguments
    function.__doc__ = described(summary, arguments)
    function.__signature__ = signature.replace(parameters=[one.parameter for one in arguments])  # type: ignore[attr-defined]
    return function
