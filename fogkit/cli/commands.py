"""The commands, by task."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any

import click
from click.shell_completion import get_completion_class

import fogkit
from fogkit import data, device
from fogkit.cli.command import Command, quiet_flag, show
from fogkit.cli.keys import typed_keys
from fogkit.cli.process import exit_quickly, print_any_text, tidy_exit

_LONG_PRESS_S = 2.5
_DOSE_PRESS_S = 3.5


def _show_and_check(result: Any, as_json: bool) -> None:
    show(result, as_json)
    result.check()


def _show_folder(result: data.Fetched, as_json: bool) -> None:
    if as_json:
        show(result, as_json)
    else:
        click.echo(result.folder)


def _until_interrupted(simulation: AbstractContextManager[Any], as_json: bool) -> None:
    with simulation as sensor, typed_keys() as next_keys, suppress(KeyboardInterrupt):
        show(sensor, as_json)
        holding = False
        while True:
            for key in next_keys():
                if key == "A":
                    sensor.hold("A", holding := not holding)
                    click.echo("Button A is held" if holding else "Button A is let go", err=True)
                elif key == "B":
                    sensor.press("B", _LONG_PRESS_S)
                    click.echo(f"Button B is held for {_LONG_PRESS_S} s", err=True)
                elif key == "d":
                    sensor.press("AB", _DOSE_PRESS_S)
                    click.echo(f"Both buttons are held for {_DOSE_PRESS_S} s, to mark a dose", err=True)
                elif key in "ab":
                    sensor.press(key.upper())
                    click.echo(f"Button {key.upper()} is tapped", err=True)


def _serve(labelling: AbstractContextManager[Any], as_json: bool) -> None:
    with labelling as page, suppress(KeyboardInterrupt):
        if as_json:
            show(page, as_json)
        else:
            click.echo(f"The page is at {page.url}\nEach change is saved in {page.table}. Ctrl-C ends this.")
        while True:
            time.sleep(3600)


@dataclass(frozen=True)
class _Readings:
    readings: list[Any]


def _show_readings(readings: Iterator[Any], as_json: bool) -> None:
    kept = []
    with suppress(KeyboardInterrupt):
        for reading in readings:
            if as_json:
                kept.append(reading)
            else:
                show(reading, as_json)
    if as_json:
        show(_Readings(kept), as_json)


@click.command(params=[quiet_flag()], epilog='Example, for ~/.bashrc: eval "$(fogkit completion bash)"')
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(ctx: click.Context, shell: str, quiet: bool) -> None:
    """Print the script with which a shell completes commands and flags."""
    completer = get_completion_class(shell)
    assert completer
    click.echo(completer(ctx.find_root().command, {}, "fogkit", "_FOGKIT_COMPLETE").source())


_DATA = click.Group(
    "data", [Command(data.fetch, "data fetch daphnet", _show_folder)], help="Get public recordings."
)
_DEVICE = click.Group(
    "device",
    [
        Command(device.info, "device info"),
        Command(device.check, "device check", _show_and_check),
        Command(device.set, "device set --tempo 96 --sound"),
        Command(device.record, "device record --seconds 600"),
        Command(device.download, "device download -o visit/ --erase"),
        Command(device.erase, "device erase"),
        Command(device.replay, "device replay out/model.json visit/", _show_and_check),
        Command(device.monitor, "device monitor --seconds 60", _show_readings),
    ],
    help="Talk to a sensor: check it, record, download and watch.",
)
# The first command of each task gives its example.
_TASKS: dict[str, list[click.Command]] = {
    "Start here": [Command(fogkit.demo, "demo -o demo/", brief=True), _DATA, completion],
    "Make a patient's model": [
        Command(fogkit.build, "build visit1.csv visit2.csv -o out/", brief=True),
        Command(fogkit.inspect, "inspect visit1.csv --plot visit1.png"),
        Command(fogkit.sync, "sync visit1.csv visit1.mp4"),
        Command(fogkit.annotate, "annotate visit1.csv --video visit1.mp4", _serve),
        Command(fogkit.train, "train visit/ -o model.json"),
    ],
    "See how well it works, and why": [
        Command(fogkit.report, "report out/model.json visit3.csv -o report.html"),
        Command(fogkit.evaluate, "evaluate visit/"),
        Command(fogkit.compare, "compare old.json new.json visit3.csv -o compare.html"),
        Command(fogkit.predict, "predict out/model.json visit3.csv --cues cues.csv"),
        Command(fogkit.explain, "explain out/model.json visit3.csv --at 912"),
        Command(fogkit.sweep, "sweep visit/"),
    ],
    "Make and use a sensor": [
        Command(fogkit.flash, "flash out/model.json --board microbit-v2 --tempo 96"),
        _DEVICE,
        Command(fogkit.simulate, "simulate out/model.json --recording visit3.csv", _until_interrupted),
        Command(fogkit.firmware, "firmware out/model.json --board microbit-v2 -o image/"),
    ],
    "Use the C in your own firmware": [
        Command(fogkit.export, "export out/model.json -o fog/ --format arduino"),
        Command(fogkit.verify, "verify out/model.json visit/ --c-dir out/c", _show_and_check),
        Command(fogkit.profile, "profile out/model.json visit/ --target cortex-m0", _show_and_check),
    ],
    "Work with many patients": [
        Command(fogkit.cohort, "cohort patients/ -o results/"),
        Command(fogkit.cohort_model, "cohort-model patients/ -o cohort.json"),
        Command(fogkit.outcomes, "outcomes study/ --design design.xlsx -o outcomes/"),
        Command(fogkit.study, "study silva --data daphnet/ -o silva/"),
    ],
}


class _Main(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        print_any_text()
        exit_quickly()
        with tidy_exit():
            return super().main(*arguments, **options)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _TASKS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{one.name:12}", one.get_short_help_str(90)) for one in commands])
                assert isinstance(commands[0], Command)
                formatter.write_text(f"Example: {commands[0].example}")


@click.group(
    cls=_Main,
    commands=[command for commands in _TASKS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="fogkit")
def main() -> None:
    """From one patient's recordings to a sensor that cues freezing of gait.

    fogkit is for research, and is not a medical device.
    """
