"""The emulated board on a loopback port, worn by a recording, with a folder as its USB drive."""

import select
import socket
import time
from contextlib import suppress
from pathlib import Path

from intelhex import IntelHexError

from firmware.upload import DETAILS
from hostsim.board.microbit import Microbit
from hostsim.board.wearer import Wearer
from trainer.errors import FogkitError

_TICK_S = 0.05
_PATIENCE_S = 0.01
_END_OF_HEX = ":00000001FF"


class VirtualSensor:
    """Whoever calls `serve` or `walk` drives it; nothing happens in between."""

    def __init__(self, board: Microbit, wearer: Wearer, drive: Path, port: int = 0) -> None:
        self.board, self._wearer, self.drive = board, wearer, drive
        (drive / DETAILS).write_text("Simulated micro:bit v2\n")
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise FogkitError(
                f"Cannot listen on port {port}: {error.strerror}. Choose another --port."
            ) from None
        self._host: socket.socket | None = None
        self._level = time.monotonic(), board.bus.now_s
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None

    def walk(self, seconds: float) -> None:
        """While the recording light is on, a companion holds button A down through each freeze."""
        board = self.board
        until_s = board.bus.now_s + seconds
        while (left_s := until_s - board.bus.now_s) > 0:
            marking = "middle" in board.pins.lit and self._wearer.frozen(board.bus.now_s)
            board.pins.held = board.pins.held | {"A"} if marking else board.pins.held - {"A"}
            board.run(min(left_s, _TICK_S))

    def serve(self, speed: float) -> None:
        """One short turn: a request if one comes, and else catching up with `speed` times the wall clock."""
        waiting = select.select([self._host or self._listener], [], [], _PATIENCE_S)[0]
        if not waiting:
            self._watch_drive()
            wall_s, board_s = self._level
            # It never owes more than a second, and never waits for the wall clock to catch up with it.
            due_s = speed * (time.monotonic() - wall_s) - (self.board.bus.now_s - board_s)
            self._level = time.monotonic(), self.board.bus.now_s + min(max(due_s, 0), 1)
            self.walk(min(due_s, 1))
        elif self._host:
            self._exchange(self._host)
        else:
            self._host = self._listener.accept()[0]
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _exchange(self, host: socket.socket) -> None:
        board, data = self.board, b""
        with suppress(OSError):
            data = host.recv(4096)
        board.uart.receive(data)
        deadline_s = board.bus.now_s + 1
        while not board.idle and board.bus.now_s < deadline_s:
            board.step(deadline_s)
        with suppress(OSError):
            host.sendall(board.uart.sent)
        board.uart.sent.clear()
        if not data:
            self._hang_up()

    def _watch_drive(self) -> None:
        """Like the real drive, it erases the whole chip before it writes an image."""
        for path in self.drive.glob("*.hex"):
            text = path.read_text(errors="replace")
            if text.rstrip().endswith(_END_OF_HEX):
                path.unlink()
                try:
                    self.board.load(text)
                    self.board.flash.erase_all()
                except IntelHexError as error:
                    (self.drive / "FAIL.TXT").write_text(f"error: {error}\n")
