"""Picks out of kernels/ and assembly/ the definitions that a model uses.

A definition is a function, a table or a type, with the comment above it; or else all that stands between an
`#if` and its `#endif` outside any of those. Several may give one name, each under its own condition.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

_FOLDERS = ("kernels", "assembly")
# Only stand-ins for what the templates define.
_STAND_INS = "constants.h"
_PREAMBLE = re.compile(r"\A/\*.*?\*/\n#pragma once\n(#include .*?\n)*", re.DOTALL)
_TOKEN = re.compile(
    r"""/\*.*?\*/ | "(?:\\.|[^"\\])*" | ^\#(?:\\\n|[^\n])* | [{};]""", re.DOTALL | re.MULTILINE | re.VERBOSE
)
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_SYMBOL = re.compile(r"\b(?:fog|FOG)_\w+")
_DEFINED = re.compile(
    r"^static [^=(]*?(fog_\w+)[(\[]|^(?:}|typedef \w+) (fog_\w+);|^#define (FOG_NAKED)\b", re.MULTILINE
)


@dataclass(frozen=True)
class Definition:
    name: str
    text: str

    @property
    def code(self) -> str:
        return _COMMENT.sub("", self.text).strip()

    @property
    def condition(self) -> str:
        """Under which the preprocessor keeps it, if it does not always."""
        return self.code.partition("\n")[0].removeprefix("#if ") if self.code.startswith("#if ") else ""


def definitions_in(source: str) -> Iterator[Definition]:
    """Each ends where C's own braces, semicolons and conditions say, however it is laid out."""
    source = _PREAMBLE.sub("", source)
    start = braces = conditions = 0
    for token in _TOKEN.finditer(source):
        mark = token[0]
        braces += (mark == "{") - (mark == "}")
        conditions += mark.startswith("#if") - mark.startswith("#endif")
        if braces or conditions:
            continue
        text = source[start : token.end()].strip()
        # A function ends with its brace, but a table or a type goes on to its semicolon.
        function = mark == "}" and _COMMENT.sub("", text).partition("{")[0].rstrip().endswith(")")
        if function or mark == ";" or mark.startswith("#endif"):
            if not (match := _DEFINED.search(_COMMENT.sub("", text))):
                raise ValueError(f"This defines nothing that a model could ask for: {text}")
            yield Definition(match[1] or match[2] or match[3], text)
            start = token.end()


@cache
def _library() -> dict[str, list[Definition]]:
    found: dict[str, list[Definition]] = {}
    for folder in _FOLDERS:
        for file in sorted(files("fogkit_codegen").joinpath(folder).iterdir(), key=lambda file: file.name):
            if file.name.endswith(".h") and file.name != _STAND_INS:
                for definition in definitions_in(file.read_text(encoding="utf-8")):
                    found.setdefault(definition.name, []).append(definition)
    return found


def kernels_for(code: str) -> list[Definition]:
    """The definitions that `code` needs, each after those that it needs in turn."""
    library, seen, ordered = _library(), set[str](), list[Definition]()

    def require(text: str) -> None:
        for name in _SYMBOL.findall(text):
            if name in library and name not in seen:
                seen.add(name)
                for definition in library[name]:
                    require(definition.code)
                ordered.extend(library[name])

    require(_COMMENT.sub("", code))
    return ordered
