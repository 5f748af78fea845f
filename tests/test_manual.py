"""The manual's links lead somewhere, and its reference names every flag and JSON key."""

import ast
import dataclasses
import inspect
import re
import typing
from pathlib import Path

import click

import fogkit
from fogkit.cli.commands import main

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}


def outside_blocks(text):
    return re.sub(r"```.*?```", "", text, flags=re.DOTALL)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", outside_blocks(PAGES[page]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links():
    for page, text in PAGES.items():
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", outside_blocks(text)):
            path, _, anchor = link.partition("#")
            yield page, (page.parent / path).resolve() if path else page, anchor


def named_in_the_reference():
    pages = [outside_blocks(text) for page, text in PAGES.items() if page.parent.name == "reference"]
    return {word for text in pages for code in text.split("`")[1::2] for word in re.findall(r"[\w-]+", code)}


def flags_of(command):
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            yield from parameter.opts + parameter.secondary_opts
    for name, inner in getattr(command, "commands", {}).items():
        yield from (name, *flags_of(inner))


def results_of(module):
    """The modules import their results' classes only for a type checker."""
    names = dict(vars(module))
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.If):
            exec(ast.unparse(statement.body), names)
    for function in vars(module).values():
        if inspect.isfunction(function) and function.__module__ == module.__name__:
            yield typing.get_type_hints(function, names)["return"]


def keys_of(kind):
    if dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        for field in dataclasses.fields(kind):
            if field.metadata.get("in_json", True):
                yield from (field.name, *keys_of(hints[field.name]))
    for inner in typing.get_args(kind):
        yield from keys_of(inner)


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page, target, anchor in links()
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert set(PAGES) - {target for page, target, _ in links() if page == index} == {
        index,
        ROOT / "README.md",
    }


def test_the_reference_names_every_command_and_flag():
    flags = set(flags_of(main))
    assert {"--no-gyroscope", "download", "--erase"} <= flags
    assert flags - named_in_the_reference() == set()


def test_the_reference_names_every_json_key():
    results = [result for module in (fogkit.api, fogkit.device, fogkit.data) for result in results_of(module)]
    keys = {key for result in results for key in keys_of(result)}
    assert {"needless", "marks_cued", "battery_mv"} <= keys
    assert keys - named_in_the_reference() == set()
