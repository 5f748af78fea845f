"""Models, recordings and serial ports for the tests of the exported responder."""

import os
import subprocess
import tty
from contextlib import contextmanager

from fogkit_trainer.model.file import to_text
from fogkit_trainer.recordings.simulated import simulate
from tests.builders import write_daphnet

SENSOR = {"sensor_rate_hz": 104, "sensor_scale": 2049, "axes": "-y,x,z"}


def run(folder, *command, **variables):
    done = subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def saved(built, folder):
    (folder / "model.json").write_text(to_text(built))
    return folder / "model.json"


def short_walk(folder, seconds=20):
    whole = write_daphnet(folder / "walk.txt", simulate(3, 60))
    whole.write_text("".join(whole.read_text().splitlines(keepends=True)[: 64 * seconds]))
    return whole


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@contextmanager
def on_a_port(*command):
    """Runs a program whose standard streams are a serial port, and gives the port's name."""
    inner, outer = os.openpty()
    tty.setraw(outer)
    try:
        with subprocess.Popen(command, stdin=inner, stdout=inner) as program:
            try:
                yield os.ttyname(outer)
            finally:
                program.kill()
    finally:
        os.close(inner)
        os.close(outer)
