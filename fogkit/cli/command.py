"""A command made from a function of the Python interface: it parses, calls and prints."""

import inspect
import json
import shutil
import sys
from collections.abc import Callable
from dataclasses import asdict, fields
from itertools import groupby
from typing import Any

import click

from fogkit.cli.console import keeping_warnings, showing_progress
from fogkit.cli.parameters import Flag, as_click
from fogkit.cli.text import as_text
from fogkit.signatures import arguments_of
from fogkit_trainer.errors import FogkitError

Show = Callable[[Any, bool], None]
"""Takes the function's result, and whether --json was given."""


def show(result: Any, as_json: bool) -> None:
    if as_json:
        values = asdict(result)
        shown = {one.name: values[one.name] for one in fields(result) if one.metadata.get("in_json", True)}
        click.echo(json.dumps(shown, allow_nan=False))
    else:
        click.echo(as_text(result))


def _show_briefly(result: Any, warnings: list[str]) -> None:
    """A file or a pipe gets each sentence whole, to be searched, and no more than fits in 80 columns."""
    from fogkit.cli.text.brief import brief

    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 80
    for line in brief(result, warnings, width):
        is_warning = line.kind == "warning"
        # A command that is broken in two cannot be copied.
        wraps = (sys.stderr if is_warning else sys.stdout).isatty() and line.kind != "command"
        click.echo("\n".join(line.rows(width)) if wraps else str(line), err=is_warning)


def quiet_flag() -> Flag:
    return Flag(["-q", "--quiet"], is_flag=True, help="Show no progress. Warnings and the result remain.")


class Command(click.Command):
    def __init__(
        self, function: Callable[..., Any], example: str, show: Show = show, *, brief: bool = False
    ) -> None:
        """`brief` is for a function that gives a `Build`, which takes one screen unless more is asked for."""

        def run(as_json: bool, quiet: bool, details: bool = True, **arguments: Any) -> None:
            try:
                if as_json or details:
                    with showing_progress(quiet):
                        show(function(**arguments), as_json)
                else:
                    with keeping_warnings(quiet) as warnings:
                        result = function(**arguments)
                    _show_briefly(result, warnings)
            except FogkitError as error:
                raise click.ClickException(str(error)) from None

        # What a docstring says of the result's methods is for Python alone.
        paragraphs = (inspect.getdoc(function) or "").partition("\n\nArgs:")[0].split("\n\n")
        text = "\n\n".join(one for one in paragraphs if "`" not in one)
        json_flag = Flag(["--json", "as_json"], is_flag=True, help="Print one JSON object on stdout.")
        self._arguments, self.example = arguments_of(function), f"fogkit {example}"
        parameters = [*map(as_click, self._arguments), json_flag, quiet_flag()]
        if brief:
            meaning = "Print every step, warning, feature and figure. Default: a summary in 30 lines at most."
            parameters.append(Flag(["--details"], is_flag=True, help=meaning))
        super().__init__(function.__name__.replace("_", "-"), callback=run, params=parameters, help=text)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write_text(self.example)
        if named := [
            (one.make_metavar(ctx), argument.meaning)
            for one, argument in zip(self.params, self._arguments, strict=False)
            if isinstance(one, click.Argument)
        ]:
            with formatter.section("Arguments"):
                formatter.write_dl(named)

        def group_of(parameter: click.Parameter) -> str:
            return parameter.group if isinstance(parameter, Flag) else ""

        for title, flags in groupby(sorted(self.get_params(ctx), key=group_of), group_of):
            with formatter.section(title or "Options"):
                formatter.write_dl(
                    [
                        record
                        for flag in flags
                        if isinstance(flag, click.Option) and (record := flag.get_help_record(ctx))
                    ]
                )
