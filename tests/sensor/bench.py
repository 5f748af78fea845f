"""An emulated board on the bench, with a serial port that runs on the board's clock."""

from contextlib import contextmanager
from functools import cache

from firmware.boards import BOARDS
from firmware.project import project
from firmware.settings import Settings
from fogkit.link.connection import SILENCE_S, Connection
from fogkit.link.download import read_records
from fogkit.link.log import decode
from hostsim.board.microbit import Microbit


@cache
def image(model, **settings):
    """Callers pass a function that makes the model, so that it can be a cache key."""
    with project(model and model(), BOARDS["microbit-v2"], Settings(**settings)) as workspace:
        return workspace.build()[1]


class Wire:
    """`spoil(data, direction)` may change what crosses."""

    in_waiting = 0

    def __init__(self, board):
        self.board, self.spoil = board, lambda data, direction: data

    def write(self, data):
        self.board.uart.receive(self.spoil(data, "to"))

    def read(self, _):
        board, until_s = self.board, self.board.bus.now_s + SILENCE_S
        while not board.uart.sent and board.bus.now_s < until_s:
            board.step(until_s)
        data, board.uart.sent = bytes(board.uart.sent), bytearray()
        return data and self.spoil(data, "from")


def standing(_):
    return (0, 1000, 0, 0, 0, 0)


@contextmanager
def bench(hex_text, motion=standing, **conditions):
    with Microbit(motion, **conditions) as board:
        board.load(hex_text)
        wire = Wire(board)
        link = Connection("the bench", wire)
        link.wire = wire
        yield board, link


def logged(link):
    return decode(read_records(link)[0])
