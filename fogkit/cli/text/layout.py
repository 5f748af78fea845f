"""Tables, paragraphs, and the headings that several results share."""

import textwrap

Rows = list[tuple[str, ...]]


def aligned(rows: Rows) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def paragraphs(*texts: str) -> list[str]:
    return [textwrap.fill(text, 108) for text in texts]


def cycles_title(simulated: bool) -> str:
    return "Cycles per window (emulated)" if simulated else "Cycles per window"
