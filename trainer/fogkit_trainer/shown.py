"""Results as small tables in a notebook."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any

_MOST_ROWS = 40
_MOST_ITEMS = 6


class Shown:
    """For a dataclass. A notebook shows its plain fields, and those of the results inside it."""

    def _repr_html_(self) -> str:
        return html_table((), list(plain_fields(self)))


def plain_fields(result: Any, prefix: str = "") -> Iterator[tuple[str, object]]:
    for field in fields(result):
        value = getattr(result, field.name)
        if isinstance(value, Shown) and is_dataclass(value):
            yield from plain_fields(value, f"{prefix}{field.name}.")
        elif isinstance(value, str | int | float) and value != "":
            yield prefix + field.name, value
        elif isinstance(value, tuple | list) and value and all(isinstance(one, str) for one in value):
            more = [f"and {len(value) - _MOST_ITEMS} more"] * (len(value) > _MOST_ITEMS)
            yield prefix + field.name, "; ".join([*value[:_MOST_ITEMS], *more])


def simulated_if(simulated: bool) -> str | None:
    return "The patient is simulated, so these figures say nothing about real people." if simulated else None


def _text(value: object) -> str:
    if isinstance(value, float):
        value = "" if value != value else f"{value:.2f}" if abs(value) >= 10 else f"{value:.3g}"
    # Notebooks take text between dollar signs for a formula, unless each has an element of its own.
    return "" if value is None else escape(str(value)).replace("$", "<span>$</span>")


def html_table(header: Sequence[str], rows: Sequence[Iterable[object]], *notes: str | None) -> str:
    """All text is escaped. The notes follow the table."""

    def line(tag: str, cells: Iterable[object]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(x)}</{tag}>' for x in cells) + "</tr>"
        )

    head = f"<thead>{line('th', header)}</thead>" if header else ""
    body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
    more = f"{len(rows) - _MOST_ROWS:,} more rows are not shown." if len(rows) > _MOST_ROWS else None
    below = "".join(f"<p>{_text(note)}</p>" for note in (more, *notes) if note)
    return f"<table>{head}<tbody>{body}</tbody></table>{below}"


def html_of(results: Sequence[object], names: Sequence[str], *notes: str | None) -> str:
    """A row for each result, and a column for each of these fields."""
    return html_table(names, [[getattr(one, name) for name in names] for one in results], *notes)
