"""When two spellings are one name: of a column, a tier, a visit or a recording."""

import re
from decimal import Decimal

# visit02, Visit_2 and BIDS's ses-2. Four digits or more are a date.
VISIT = re.compile(r"(?<![a-z])(?:visit[-_ ]?(\d{1,3})(?!\d)|ses-([a-z\d]+))", re.ASCII | re.IGNORECASE)
HEX_ID = re.compile(r"[0-9a-f]{10}")
"""A name of ten hexadecimal digits, which a spreadsheet may take for a number."""
_NUMBER = re.compile(r"\d{1,20}(?:[.,]\d{1,20})?(?:e\+?\d{1,3})?", re.ASCII)


def compact(name: str) -> str:
    """Its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", name.casefold())


def unpadded(label: str) -> str:
    """The same for 2, 02 and 2.0."""
    return re.sub(r"^0+(?=\w)|[.,]0+$", "", label.strip().casefold())


def is_rounded(cell: str, stem: str) -> bool:
    """A spreadsheet saves the Id 0123456789 as 123456789, and 1234567e12 as 1.23E+18."""
    numbers = _NUMBER.fullmatch(stem) and _NUMBER.fullmatch(cell)
    if not (numbers and HEX_ID.fullmatch(stem)) or HEX_ID.fullmatch(cell):
        return False
    number = Decimal(cell.replace(",", "."))
    return 2 * abs(Decimal(stem) - number) <= Decimal(10) ** int(number.as_tuple().exponent)


def visit_in(name: str) -> str | None:
    return unpadded(match[1] or match[2]) if (match := VISIT.search(name)) else None
