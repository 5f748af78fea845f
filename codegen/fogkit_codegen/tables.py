"""The constant data of the C, with the checksums by which its self-test knows them."""

import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

# FNV-1a, of 32 bits.
START = 2166136261
_PRIME = 16777619
_TABLE = re.compile(
    r"^static const (?:u?int(\d+)_t|double) (fog_\w+)(?:\[\w*\])+ = \{(.*?)\};", re.MULTILINE | re.DOTALL
)


def mix(checksum: int, words: Iterable[int]) -> int:
    """fog_mix of kernels/self_test.h, for each word. For bytes, that is fog_mix_all."""
    for word in words:
        checksum = (checksum ^ word) * _PRIME % 2**32
    return checksum


@dataclass(frozen=True)
class Table:
    name: str
    width: int
    """The bytes in each of its numbers."""
    checksum: int
    condition: str = ""
    """Under which the preprocessor keeps it in this form, if it does not always."""

    @classmethod
    def of(cls, name: str, width: int, numbers: Iterable[int], condition: str = "") -> "Table":
        content = b"".join((int(number) % 256**width).to_bytes(width, "little") for number in numbers)
        return cls(name, width, mix(START, content), condition)


def tables_in(code: str, condition: str = "") -> Iterator[Table]:
    """Those of plain numbers, in a kernel or in another library's forest."""
    for bits, name, body in _TABLE.findall(code):
        numbers = re.findall(r"[^\s,{}]+", body)
        if bits:
            yield Table.of(name, int(bits) // 8, map(int, numbers), condition)
        else:
            content = struct.pack(f"<{len(numbers)}d", *map(float, numbers))
            yield Table(name, 8, mix(START, content), "__SIZEOF_DOUBLE__ == 8")
