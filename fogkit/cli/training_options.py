"""The flags of trainer.training.options.Options. Their defaults live there, so these have none."""

from collections.abc import Callable
from typing import Any

import click

from fogkit.cli.console import Command, with_flags


class _CommaList(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def __init__(self, item: Any) -> None:
        self._item = item

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[Any, ...]:
        return tuple(self._item.convert(part.strip(), param, ctx) for part in value.split(","))


def _flag(*names: str, kind: Any, metavar: str | None = None, says: str) -> Callable[[Command], Command]:
    return click.option(*names, type=kind, metavar=metavar, help=says)


def training_options(command: Command) -> Command:
    # fmt: off
    flags = [
        click.option("--preset", type=click.Choice(["default", "paper"]), default="default",
                     help="paper: Elbatanouny et al.'s 5 s, majority-labelled form. Flags override it."),
        _flag("--windows", "windows_s", kind=_CommaList(click.FLOAT), metavar="S,S...",
              says="Window lengths in seconds.  [1]"),
        _flag("--step", "step_s", kind=float, metavar="S", says="Seconds between decisions.  [0.5]"),
        _flag("--pre-freeze", "pre_freeze_s", kind=float, metavar="S",
              says="Seconds before an onset that count as pre-freeze.  [1]"),
        _flag("--label-rule", kind=click.Choice(["last", "majority"]),
              says="Label a window by its last sample or its majority.  [last]"),
        _flag("--model-rate", "model_rate_hz", kind=int, metavar="HZ", says="The chip's sample rate.  [64]"),
        click.option("--gyroscope/--no-gyroscope", default=None,
                     help="Use the gyroscope if the recordings have one.  [gyroscope]"),
        _flag("--top-k", kind=int, metavar="K",
              says="Take the K best features, whatever they cost.  [14 and their contexts]"),
        _flag("--features", kind=_CommaList(click.STRING), metavar="NAME,...",
              says="Take these features, such as acc_vertical.freeze_index@2s."),
        _flag("--balance", kind=click.Choice(["weights", "smote", "none"]),
              says="Class balancing.  [weights]"),
        _flag("--without", kind=_CommaList(click.STRING), metavar="LEVER,...",
              says="Switch off context, extra-trees, augmentation, gate, vigilance, diversity, "
                   "light-pre-freeze or posture-blindness."),
        _flag("--cohort", kind=click.Path(), metavar="DIR", says="Also learn from the patients in DIR."),
        _flag("--trees", kind=int, metavar="N", says="Trees in the forest.  [32]"),
        _flag("--depth", kind=int, metavar="N", says="Greatest depth of a tree.  [what the flash allows]"),
        _flag("--min-leaf", kind=int, metavar="N", says="Fewest windows in a leaf.  [5]"),
        _flag("--max-cycles", kind=int, metavar="N", says="Budget for the worst window.  [32000]"),
        _flag("--max-flash", "max_flash_bytes", kind=int, metavar="BYTES", says="Budget for flash.  [16000]"),
        _flag("--max-ram", "max_ram_bytes", kind=int, metavar="BYTES", says="Budget for RAM.  [4000]"),
        _flag("--target", kind=click.Choice(["cortex-m0", "cortex-m4"]),
              says="The core that the budget is for.  [cortex-m4]"),
        _flag("--board", kind=click.Choice(["microbit-v2", "microbit-v1"]),
              says="Take the budget from what this board has to spare."),
        _flag("--max-false-per-hour", kind=float, metavar="N",
              says="Choose the threshold that helps most within this many false cues an hour."),
        _flag("--tune", kind=int, metavar="N", says="Trials of a search over forest and policy.  [0]"),
        _flag("--threshold", kind=float, metavar="P",
              says="A window alarms at this probability of pre-freeze or freeze.  [0.77]"),
        _flag("--confirm", kind=int, metavar="N", says="Alarming windows in a row that start the cue.  [1]"),
        _flag("--hold", "hold_s", kind=float, metavar="S",
              says="Seconds that the cue outlasts its last alarming window.  [1.5]"),
        _flag("--seed", kind=int, metavar="N", says="Seeds all that is random.  [0]"),
    ]
    # fmt: on
    return with_flags(command, flags)
