"""Checks options against a dataclass, and names a bad one by its command-line flag."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.flags import flag_of

_T = TypeVar("_T")
_ADAPTERS: dict[Any, TypeAdapter[Any]] = {}


def adapter(kind: type[_T]) -> TypeAdapter[_T]:
    """Making one takes far longer than using it."""
    if kind not in _ADAPTERS:
        _ADAPTERS[kind] = TypeAdapter(kind)
    return _ADAPTERS[kind]


def from_flags(kind: type[_T], given: Mapping[str, Any]) -> _T:
    """None stands for not given."""
    try:
        return adapter(kind).validate_python(
            {name: value for name, value in given.items() if value is not None}
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise FogkitError(
            f"{flag_of(str(first['loc'][0]))} cannot be {first['input']!r}. {first['msg']}."
        ) from None
