"""The members of fog_state."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Integer:
    """One of C's types of exact width."""

    bits: int
    signed: bool

    def __str__(self) -> str:
        return f"{'' if self.signed else 'u'}int{self.bits}_t"


INT8, INT16, INT32, INT64 = (Integer(bits, signed=True) for bits in (8, 16, 32, 64))
UINT8, UINT16, UINT32, UINT64 = (Integer(bits, signed=False) for bits in (8, 16, 32, 64))


def counter_up_to(most: int) -> Integer:
    return next(c_type for c_type in (UINT8, UINT16, UINT32) if most < 2**c_type.bits)


@dataclass(frozen=True)
class Member:
    c_type: Integer
    name: str
    shape: tuple[int | str, ...]

    def __str__(self) -> str:
        return f"{self.c_type} {self.name}" + "".join(f"[{length}]" for length in self.shape)


class State:
    def __init__(self) -> None:
        self._members: list[Member] = []

    def keep(self, c_type: Integer, name: str, *shape: int | str) -> str:
        """Adds a member, and returns C for its address."""
        self._members.append(Member(c_type, name, shape))
        return f"state->{name}" if shape else f"&state->{name}"

    def widest_first(self) -> list[Member]:
        """So that there is no padding between members."""
        return sorted(self._members, key=lambda member: -member.c_type.bits)

    def counters_first(self) -> list[Member]:
        """For a small state, so that the shortest instructions reach them."""
        return sorted(self.widest_first(), key=lambda member: bool(member.shape))
