import time
from types import SimpleNamespace

import pytest

from fogkit_codegen.compilers import chip_compiler
from fogkit_firmware.project import Project


@pytest.fixture(autouse=True)
def each_image_is_built_once(shelf, monkeypatch):
    """A project's own files are its settings and its model. tests/firmware tests the build itself."""
    build = Project.build

    def shared(self):
        own = (path.read_bytes() for path in sorted(self.folder.glob("*.*")) if path.is_file())
        return shelf.get((chip_compiler(self.board.core), *own), lambda: build(self))

    monkeypatch.setattr(Project, "build", shared)


@pytest.fixture(autouse=True)
def ports_close_at_once(monkeypatch):
    """pySerial waits 0.3 s after closing a socket, for slow servers. The virtual sensor queues callers."""
    clock = SimpleNamespace(time=time.time, sleep=lambda _: None)
    monkeypatch.setattr("serial.urlhandler.protocol_socket.time", clock)
