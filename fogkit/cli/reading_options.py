"""The flags of trainer.recordings.options.Reading, for every command that reads a recording."""

import click

from fogkit.cli.console import Command, with_flags


def reading_options(command: Command) -> Command:
    # fmt: off
    flags = [
        click.option("--sensor", metavar="NAME", help="Which of a file's sensors to use, such as ankle_l."),
        click.option("--columns", metavar="ROLE=COLUMN,...",
                     help="Such as time=1,forward=-3,vertical=2,lateral=4,label=fog. A minus flips an axis."),
        click.option("--units", metavar="UNIT,...", help="g, mg or m/s2; deg/s or rad/s; s, ms, us or ns."),
        click.option("--rate", "rate_hz", type=float, metavar="HZ",
                     help="Samples a second, for a file with no clock."),
        click.option("--freeze-labels", metavar="VALUE,...", help="The labels that mean a freeze."),
        click.option("--annotations", type=click.Path(readable=False), metavar="PATH",
                     help="An ELAN file or a start/end table; or a folder of them, named after each REC."),
        click.option("--tier", metavar="NAME,...", help="The ELAN tiers of freezes.  [FOG_Trigger,FOG_Type]"),
        click.option("--offset", "offset_s", type=float, metavar="S",
                     help="What the recording's clock read when the video began.  [0]"),
    ]
    # fmt: on
    return with_flags(command, flags)
