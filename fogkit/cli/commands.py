"""Each command parses its options, calls the step of the same name, and prints."""

from typing import Any

import click

import fogkit
from fogkit.cli import sensor_commands
from fogkit.cli.console import (
    PATH,
    Commands,
    folder_option,
    json_option,
    model_argument,
    recordings_argument,
    show,
)
from fogkit.cli.reading_options import reading_options
from fogkit.cli.training_options import training_options

_prefix = click.option(
    "--prefix", default="fog", show_default=True, help="Begins every C name and file name."
)

_patient = click.option("--patient", default="", metavar="NAME", help="A name or code to head the report.")

_forest = click.option(
    "--forest",
    type=click.Choice(["native", "emlearn", "m2cgen"]),
    default="native",
    show_default=True,
    help="Who writes the forest's C.",
)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="fogkit")
def main() -> None:
    """From one patient's ankle recordings to verified fixed-point C that cues freezing of gait.

    REC is a recording or a folder of them; MODEL is a model file. For research: not a medical device.
    """


@main.command()
@recordings_argument
@folder_option
@_prefix
@_patient
@reading_options
@training_options
@json_option
def build(as_json: bool, **arguments: Any) -> None:
    """Train, evaluate, export, verify, profile and report."""
    show(fogkit.build(**arguments), as_json)


@main.command()
@click.option("-o", "--output", default="fogkit-demo", show_default=True, type=PATH, metavar="DIR")
@json_option
def demo(as_json: bool, output: str) -> None:
    """Build a model for a simulated patient."""
    show(fogkit.demo(output), as_json)


@main.command()
@recordings_argument
@click.option(
    "--plot", type=PATH, metavar="OUT.png", help="Draw the signal and its freezes: PNG, SVG or PDF."
)
@reading_options
@json_option
def inspect(as_json: bool, **arguments: Any) -> None:
    """Show what is read from a recording or an annotation file, and what is assumed."""
    show(fogkit.inspect(**arguments), as_json)


@main.command()
@recordings_argument
@click.option("-o", "--output", required=True, type=PATH, metavar="MODEL", help="The model file to write.")
@reading_options
@training_options
@json_option
def train(as_json: bool, **arguments: Any) -> None:
    """Fit one patient's model."""
    show(fogkit.train(**arguments), as_json)


@main.command()
@recordings_argument
@reading_options
@training_options
@click.option(
    "--floating-point", is_flag=True, help="Use floats in place of the chip's integers, to compare."
)
@click.option(
    "--compare", is_flag=True, help="Set the papers' classifiers beside the forest, on the same folds."
)
@json_option
def evaluate(as_json: bool, **arguments: Any) -> None:
    """Give held-out results for one patient."""
    show(fogkit.evaluate(**arguments), as_json)


@main.command()
@recordings_argument
@reading_options
@training_options
@json_option
def sweep(as_json: bool, **arguments: Any) -> None:
    """Show held-out quality against the number of features, and against cycles."""
    show(fogkit.sweep(**arguments), as_json)


@main.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("-o", "--output", default="fogkit-cohort", show_default=True, type=PATH, metavar="DIR")
@click.option(
    "--jobs", type=int, default=-1, metavar="N", help="Patients to work on at once.  [one per core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, whose workers must see DIR.")
@reading_options
@training_options
@json_option
def cohort(as_json: bool, **arguments: Any) -> None:
    """Train and evaluate each patient in a folder, into one table."""
    show(fogkit.cohort(**arguments), as_json)


@main.command()
@model_argument
@folder_option
@_prefix
@click.option(
    "--format",
    type=click.Choice(["c", "platformio", "arduino", "cmake"]),
    default="c",
    show_default=True,
    help="Two C files, or a library with an example.",
)
@_forest
@json_option
def export(as_json: bool, **arguments: Any) -> None:
    """Write a model as self-contained C."""
    show(fogkit.export(**arguments), as_json)


@main.command()
@model_argument
@recordings_argument
@click.option("--c-dir", type=PATH, metavar="DIR", help="Compile and run the C in DIR, not a fresh export.")
@_prefix
@_forest
@reading_options
@json_option
def verify(as_json: bool, **arguments: Any) -> None:
    """Compare the C with Python, stage by stage, on every window."""
    result = fogkit.verify(**arguments)
    show(result, as_json)
    result.check()


@main.command()
@model_argument
@recordings_argument
@click.option(
    "--target", type=click.Choice(["cortex-m0", "cortex-m4"]), default="cortex-m4", show_default=True
)
@reading_options
@json_option
def profile(as_json: bool, **arguments: Any) -> None:
    """Measure a model's cost on an emulated chip."""
    result = fogkit.profile(**arguments)
    show(result, as_json)
    result.check()


@main.command()
@model_argument
@click.argument("recording", metavar="REC", type=PATH)
@click.option(
    "--cues",
    type=PATH,
    metavar="OUT.csv",
    help="Write start_s,end_s on the recording's own clock; or OUT.eaf, for ELAN.",
)
@reading_options
@json_option
def predict(as_json: bool, **arguments: Any) -> None:
    """Run the C over a recording and list its cues."""
    show(fogkit.predict(**arguments), as_json)


@main.command()
@click.argument("model", metavar="MODEL|LOG", type=PATH)
@click.argument("recordings", metavar="[REC...]", nargs=-1, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="FILE.html", help="The page to write.")
@_patient
@click.option("--cohort", type=PATH, metavar="DIR", help="The patients that the model also learnt from.")
@reading_options
@json_option
def report(as_json: bool, **arguments: Any) -> None:
    """Write a model's results and explanations as one page, or a sensor's log as a diary."""
    show(fogkit.report(**arguments), as_json)


@main.command()
@model_argument
@click.argument("recording", metavar="REC", type=PATH)
@click.option("--at", "at_s", required=True, type=float, metavar="SECONDS", help="On the recording's clock.")
@click.option("--plot", type=PATH, metavar="OUT.png", help="Draw the answer: PNG, SVG or PDF.")
@reading_options
@json_option
def explain(as_json: bool, **arguments: Any) -> None:
    """Say why the cue was on or off at one moment."""
    show(fogkit.explain(**arguments), as_json)


@main.command()
@click.argument("name", type=click.Choice(["elbatanouny", "kleanthous", "silva", "filtjens", "sukmana"]))
@click.option("--data", required=True, type=PATH, metavar="DIR", help="The recordings are in or under DIR.")
@folder_option
@click.option("--quick", is_flag=True, help="A small run, to see that it works.")
@click.option("--jobs", type=int, default=-1, metavar="N", help="Jobs to work on at once.  [one per core]")
@reading_options
@json_option
def study(as_json: bool, **arguments: Any) -> None:
    """Rerun a paper, as published and on held-out data."""
    show(fogkit.study(**arguments), as_json)


@main.group()
def data() -> None:
    """Get public recordings."""


@data.command()
@click.argument("name", type=click.Choice(["daphnet"]))
@click.option("--url", metavar="URL", help="A mirror of the archive.")
@json_option
def fetch(as_json: bool, **arguments: Any) -> None:
    """Download a data set into the cache, and print its folder."""
    result = fogkit.data.fetch(**arguments)
    if as_json:
        show(result, as_json)
    else:
        click.echo(result.folder)


for _command in (
    sensor_commands.firmware,
    sensor_commands.flash,
    sensor_commands.simulate,
    sensor_commands.device,
):
    main.add_command(_command)
