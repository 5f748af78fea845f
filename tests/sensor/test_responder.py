"""The exported responder, compiled for this computer. tests/toolchains runs it on other processors."""

import json
import random
import subprocess
from types import SimpleNamespace

import pytest

import fogkit
from fogkit.link import frames
from fogkit.link.connection import Command, Connection, Outcome, RefusedError, connect
from fogkit.link.ports import Port, may_restart_on_opening
from fogkit.link.replay import replay_on_responder
from fogkit.steps.inputs import read_segments
from fogkit_trainer.model.file import load
from fogkit_trainer.reading.options import make_reading
from tests.hostsim.wavelet_models import like_the_default, wavelets_alone
from tests.needs import need_tools
from tests.responders import SENSOR, edit, on_a_port, run, saved, short_walk


def built(model, folder, old=None, new=None, file="fog_model.c", **options):
    need_tools("cc")
    fogkit.export(model, folder, format="cmake", **options)
    if old:
        edit(folder / "src" / file, old, new)
    run(folder, "cc", "-std=c99", "-Isrc", *folder.glob("src/*.c"), "example/replay.c", "-o", "replay")
    return folder / "replay"


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    folder = tmp_path_factory.mktemp("responder")
    model = saved(like_the_default(), folder)
    return SimpleNamespace(model=model, walk=short_walk(folder), program=built(model, folder / "c", **SENSOR))


def test_a_plain_export_has_two_files_and_the_flag_adds_two(board, tmp_path):
    def names(**options):
        return [name.rpartition("/")[2] for name in fogkit.export(board.model, tmp_path, **options).files]

    assert names() == ["fog_model.h", "fog_model.c"]
    assert names(responder=True, prefix="left")[2:] == ["left_responder.h", "left_responder.c"]


def test_replay_proves_the_model_and_its_front_end(board, cli):
    with on_a_port(board.program) as port:
        result = json.loads(cli("device", "replay", board.model, board.walk, "--port", port, "--json").stdout)
    assert (result["windows"], result["mismatches"], result["self_test"]) == (39, 0, True)
    assert result["front_end"] == {"windows": 39, "mismatches": 0, "first_mismatch": None}
    assert result["whole_chain"]


@pytest.mark.parametrize("command", ["info", "monitor", "record", "erase", "check"])
def test_other_commands_say_that_it_only_replays(board, cli, command):
    with on_a_port(board.program) as port:
        assert "only replays" in cli("device", command, "--port", port, status=1).stderr


def test_another_model_is_refused(board, tmp_path):
    other = saved(like_the_default(kinds=("haar8",)), tmp_path)
    with (
        on_a_port(board.program) as port,
        pytest.raises(fogkit.FogkitError, match=r"runs model .*--responder"),
    ):
        fogkit.device.replay(other, board.walk, port=port)


def test_a_mistake_in_the_beat_that_no_self_test_sees_is_caught(board, tmp_path):
    mistake = "fog_sensor_cue(sensor), 1", "!fog_sensor_cue(sensor), 1", "fog_responder.c"
    with on_a_port(built(board.model, tmp_path, *mistake, **SENSOR)) as port:
        result = fogkit.device.replay(board.model, board.walk, port=port)
    assert (result.self_test, result.mismatches, result.front_end.mismatches) == (True, 0, 39)
    with pytest.raises(fogkit.FogkitError, match=r"from raw counts .* stage beat"):
        result.check()


def test_a_front_end_with_other_taps_than_fogkit_designs_is_refused(board, monkeypatch):
    monkeypatch.setattr("fogkit_codegen.responder.self_test_checksum", lambda design: 1)
    with on_a_port(board.program) as port, pytest.raises(fogkit.FogkitError, match="another filter"):
        fogkit.device.replay(board.model, board.walk, port=port)


class Line:
    """A port to a program, which `trouble` may restart and whose bytes it may change. It has no waiting."""

    def __init__(self, program, trouble):
        self.program, self.trouble, self.requests, self.unread, self.process = program, trouble, 0, b"", None
        self.restart()

    def restart(self):
        self.close()
        self.process = subprocess.Popen(
            [self.program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )

    def close(self):
        if self.process:
            self.process.communicate()

    def write(self, request):
        self.requests += 1
        # The refusal of this last frame shows that all before it has been answered.
        marker, refusal = frames.encode(b"\0\0\0"), frames.encode(b"\1\0\x80\1")
        sent, replies = self.trouble(self, request, True), b""
        self.process.stdin.write(sent + marker)
        while not replies.endswith(refusal):
            replies += self.process.stdout.read(4096)
        self.unread += self.trouble(self, replies.removesuffix(refusal), False)

    @property
    def in_waiting(self):
        return len(self.unread)

    def read(self, count):
        data, self.unread = self.unread[:count], self.unread[count:]
        return data


def through(board, trouble):
    model, line = load(board.model), Line(board.program, trouble)
    try:
        segments = read_segments(model, board.walk, make_reading())
        result = replay_on_responder(Connection("line", line), model, segments)
    finally:
        line.close()
    result.check()
    assert result.windows == result.front_end.windows == 39
    return line.requests


def test_it_recovers_from_noise_lost_bytes_and_an_echo(board):
    rng = random.Random(0)

    def noisy(line, data, is_request):
        at = rng.randrange(len(data) + 1)
        damaged = [
            rng.randbytes(300) + data,
            data[:at] + data[at + 1 :],
            data[:at] + b"\x7d",
            data * 2,
            frames.encode(bytes([1, 0, 0x88, 0])) + data,
            b"",
        ]
        return rng.choice(damaged) if rng.random() < 0.15 else data

    assert through(board, noisy) > 1.1 * through(board, lambda line, data, is_request: data)


def test_a_board_that_boots_slowly_and_restarts_in_each_stream_still_gives_the_proof(board):
    def restarting(line, data, is_request):
        if is_request and line.requests in (60, 400):
            line.restart()
        return data if line.requests > 8 else b"" if is_request else b"boot: ~\x7d~ version 2\r\n"

    assert through(board, restarting) > through(board, lambda line, data, is_request: data) + 200


@pytest.mark.parametrize(
    ("command", "payload", "outcome"),
    [
        (Command.REPLAY, b"", Outcome.BAD_REQUEST),
        (Command.REPLAY_SAMPLES, bytes(4), Outcome.BAD_REQUEST),
        (Command.REPLAY_SAMPLES, bytes(9), Outcome.BAD_REQUEST),
        (Command.REPLAY_SAMPLES, bytes(10), Outcome.OUT_OF_STEP),
        (Command.REPLAY_COUNTS, bytes(14), Outcome.OUT_OF_STEP),
    ],
)
def test_a_request_that_does_not_fit_is_refused(board, command, payload, outcome):
    with on_a_port(board.program) as port, connect(port) as link, pytest.raises(RefusedError) as refusal:
        link.ask(command, payload)
    assert refusal.value.outcome == outcome


def test_a_gyroscope_another_prefix_and_a_step_that_requests_do_not_divide(tmp_path):
    model = saved(wavelets_alone(20, "gyr"), tmp_path)
    rows = "".join(
        f"{n / 64},{n % 70},{1000 + n % 90},{n % 30},{n % 50},{n % 7},{n % 41}\n" for n in range(640)
    )
    names = [
        f"{kind}_{axis}_{unit}"
        for kind, unit in (("acc", "mg"), ("gyr", "dps"))
        for axis in ("forward", "vertical", "lateral")
    ]
    (tmp_path / "walk.csv").write_text(",".join(["time_s", *names]) + "\n" + rows)
    program = built(
        model, tmp_path / "c", prefix="left", **SENSOR, gyroscope_scale=14.286, gyroscope_first=True
    )
    with on_a_port(program) as port:
        result = fogkit.device.replay(model, tmp_path / "walk.csv", port=port)
    result.check()
    assert result.windows == result.front_end.windows == 30


def test_only_a_usb_port_that_is_no_microbit_is_given_time_to_boot(monkeypatch):
    ports = [("/dev/uno", 0x2341, 0x43), ("/dev/microbit", 0x0D28, 0x0204), ("/dev/built-in", None, None)]
    found = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, vid, pid in ports]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)
    assert [may_restart_on_opening(Port(one.device, None)) for one in found] == [True, False, False]
