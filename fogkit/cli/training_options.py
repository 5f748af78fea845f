"""The flags of trainer.training.options.Options. Their defaults live there, so these have none."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])


class _CommaList(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def __init__(self, item: Any) -> None:
        self._item = item

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[Any, ...]:
        return tuple(self._item.convert(part.strip(), param, ctx) for part in value.split(","))


def _flag(*names: str, kind: Any, metavar: str | None = None, says: str) -> Callable[[_Command], _Command]:
    return click.option(*names, type=kind, metavar=metavar, help=says)


def training_options(command: _Command) -> _Command:
    # fmt: off
    flags = [
        click.option("--preset", type=click.Choice(["default", "paper"]), default="default",
                     help="paper: Elbatanouny et al.'s 5 s, majority-labelled form. Flags override it."),
        _flag("--windows", "windows_s", kind=_CommaList(click.FLOAT), metavar="S,S...",
              says="Window lengths in seconds.  [1,2]"),
        _flag("--step", "step_s", kind=float, metavar="S", says="Seconds between decisions.  [0.5]"),
        _flag("--pre-freeze", "pre_freeze_s", kind=float, metavar="S",
              says="Seconds before an onset that count as pre-freeze.  [1]"),
        _flag("--label-rule", kind=click.Choice(["last", "majority"]),
              says="Label a window by its last sample or its majority.  [last]"),
        _flag("--model-rate", "model_rate_hz", kind=int, metavar="HZ", says="The chip's sample rate.  [64]"),
        click.option("--gyroscope/--no-gyroscope", default=None,
                     help="Use the gyroscope if the recordings have one.  [gyroscope]"),
        _flag("--top-k", kind=int, metavar="K",
              says="Take the K best features, whatever they cost.  [up to 12 that fit the chip budget]"),
        _flag("--features", kind=_CommaList(click.STRING), metavar="NAME,...",
              says="Take these features, such as acc_vertical.freeze_index@2s."),
        _flag("--balance", kind=click.Choice(["weights", "smote", "none"]),
              says="Class balancing.  [weights]"),
        _flag("--trees", kind=int, metavar="N", says="Trees in the forest.  [16]"),
        _flag("--depth", kind=int, metavar="N", says="Greatest depth of a tree.  [6]"),
        _flag("--threshold", kind=float, metavar="P",
              says="A window alarms at this probability of pre-freeze or freeze.  [0.7]"),
        _flag("--confirm", kind=int, metavar="N", says="Alarming windows in a row that start the cue.  [1]"),
        _flag("--hold", "hold_s", kind=float, metavar="S",
              says="Seconds that the cue outlasts its last alarming window.  [1]"),
        _flag("--seed", kind=int, metavar="N", says="Seeds all that is random.  [0]"),
    ]
    # fmt: on
    for flag in reversed(flags):
        command = flag(command)
    return command
