"""`python -m fogkit`."""

from fogkit.cli import main

main(prog_name="fogkit")
