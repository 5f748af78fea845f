"""The serial protocol, between the real image and the real host code."""

import struct
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rigs.bench import bench, image, logged
from fogkit.link import frames
from fogkit.link.connection import Command, Outcome, RefusedError, SilentError
from fogkit.link.ports import Port, find_drive, find_port
from fogkit.link.replay import replay
from fogkit.link.state import read_status
from fogkit.steps.device.download import download
from fogkit_hostsim.profiling import profile
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.segments import Segment
from tests.builders import every_kernel, model, recording, signal

MODEL = every_kernel()
SAMPLES = np.concatenate(
    [signal(shape, 400, np.random.default_rng(2)) for shape in ("tone", "full scale", "spiky")]
)
SOURCE = recording(SAMPLES)
SEGMENTS = [Segment(SOURCE, SOURCE.time_s, SAMPLES, SOURCE.frozen)]


@pytest.fixture
def sensor():
    with bench(image(every_kernel), lambda t: (0, 1000, 300 * np.sin(9 * t), 0, 0, 0)) as (board, link):
        board.run(0.5)
        yield board, link


def test_a_frame_is_as_documented():
    content = bytes([1, 0x7E, 2])
    assert (
        frames.encode(content) == b"\x7e\x01\x7d\x5e\x02" + struct.pack("<I", zlib.crc32(content)) + b"\x7e"
    )


@given(st.lists(st.tuples(st.binary(max_size=30), st.binary(min_size=1, max_size=60))), st.integers(1, 40))
def test_frames_survive_noise_between_them_and_any_chunking(pairs, size):
    stream, decoder = b"".join(noise + frames.encode(content) for noise, content in pairs), frames.Decoder()
    found = [
        content for at in range(0, len(stream), size) for content in decoder.feed(stream[at : at + size])
    ]
    assert found == [content for _, content in pairs]


def test_the_sensor_answers_no_corrupted_or_truncated_frame_and_the_next_whole_one(sensor):
    board, link = sensor
    frame = frames.encode(bytes([1, 7, Command.RECORD, 1]))
    flipped = [
        frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]
        for at in range(1, len(frame) - 1)
        for bit in range(8)
    ]
    truncated = [frame[:at] + b"\x7e" for at in range(len(frame) - 1)]
    for spoiled in [*flipped, *truncated, frames.encode(bytes([1, 7, Command.RECORD]) + bytes(900))]:
        board.uart.receive(spoiled)
        board.run(0.1 if len(spoiled) > 99 else 0.004)
    assert not board.uart.sent
    assert not read_status(link).recording


def test_a_bad_request_or_another_version_is_refused_by_name(sensor):
    board, link = sensor
    for command, payload in ((99, b""), (Command.RECORD, b""), (Command.REPLAY_SAMPLES, bytes(9))):
        with pytest.raises(RefusedError) as refusal:
            link.ask(command, payload)
        assert refusal.value.outcome == Outcome.BAD_REQUEST
    board.uart.receive(frames.encode(bytes([2, 5, Command.INFO])))
    board.run(0.1)
    assert frames.Decoder().feed(bytes(board.uart.sent)) == [bytes([1, 5, 0x81, Outcome.BAD_VERSION])]


def bad_cable(seed):
    rng = np.random.default_rng(seed)

    def spoil(data, _):
        at, noise = rng.integers(len(data)), rng.bytes(9)
        spoiled = [
            data[:at],
            data[:at] + data[at + 1 :],
            data[:at] + noise + data[at:],
            noise + data,
            data + data,
        ]
        return spoiled[rng.integers(5)] if rng.random() < 0.2 else data

    return spoil


def test_a_replay_over_a_bad_cable_and_through_a_reset_is_still_exact(sensor):
    board, link = sensor
    spoil, crossings = bad_cable(0), iter(range(10**6))

    def spoil_and_reset(data, direction):
        if next(crossings) in (0, 60):
            board.reset()
        return spoil(data, direction)

    link.wire.spoil = spoil_and_reset
    result = replay(link, MODEL, SEGMENTS)
    assert (result.windows, result.mismatches, result.self_test) == (34, 0, True)


def test_a_replay_never_sounds_and_its_cycles_are_near_the_profiles(sensor):
    board, link = sensor
    board.pins.beeps.clear()
    result = replay(link, MODEL, SEGMENTS)
    assert MODEL.detector.reference(SAMPLES).cue.any() and not board.pins.beeps
    assert result.cycles_mean == pytest.approx(profile(MODEL, SEGMENTS, "cortex-m4").cycles_mean, rel=0.01)
    assert not read_status(link).replaying


def test_a_replay_notices_a_wrong_answer_and_a_wrong_model(sensor):
    _, link = sensor

    def lie(data, direction):
        (content,) = frames.Decoder().feed(data)
        long_reply = direction == "from" and content[2] == 0x88 and len(content) > 8
        return frames.encode(content[:-1] + bytes([content[-1] ^ 1])) if long_reply else data

    link.wire.spoil = lie
    assert replay(link, MODEL, SEGMENTS).first_mismatch.stage == "features"
    with pytest.raises(FogkitError, match=f"runs model {MODEL.hash}, not"):
        replay(link, model([Feature("min", "acc_forward", 64)]), SEGMENTS)


def test_a_sensor_left_in_a_replay_goes_back_to_its_wearer(sensor):
    board, link = sensor
    link.ask(Command.REPLAY, b"\1")
    board.run(8)
    status = read_status(link)
    assert not status.replaying and status.decisions > 0


def test_a_port_that_only_echoes_is_no_sensor(sensor):
    _, link = sensor
    echo = []
    link.wire.write, link.wire.read = echo.append, lambda _: echo.pop() if echo else b""
    with pytest.raises(SilentError, match="No fogkit sensor answers"):
        read_status(link)


def test_a_download_over_a_bad_cable_is_whole_and_never_replaces_an_edited_file(sensor, tmp_path):
    board, link = sensor
    link.ask(Command.RECORD, b"\1")
    board.run(6)
    link.wire.spoil = bad_cable(1)
    (path,) = map(type(tmp_path), download(link, tmp_path).recordings)
    saved = read_file(path)
    assert saved.simulated and not saved.gaps.any() and len(saved.time_s) > 6 * 64
    assert saved.samples[:, 2] == pytest.approx(300 * np.sin(9 * saved.time_s), abs=40)

    path.write_text(annotated := path.read_text().replace(",0\n", ",1\n"))
    assert download(link, tmp_path).recordings == (str(path),)
    assert path.read_text() == annotated


def test_the_log_counts_as_saved_only_once_the_files_are_written(sensor, tmp_path, monkeypatch):
    board, link = sensor
    link.ask(Command.RECORD, b"\1")
    board.run(1)
    with monkeypatch.context() as patch, pytest.raises(FogkitError, match="Cannot write"):
        patch.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left on device")))
        download(link, tmp_path)
    with pytest.raises(RefusedError, match="not been downloaded"):
        link.ask(Command.ERASE, b"\0")
    download(link, tmp_path)
    link.ask(Command.ERASE, b"\0")
    assert not logged(link).takes and not read_status(link).unsaved


def test_the_one_board_is_found_with_its_own_drive(monkeypatch, tmp_path):
    def usb(name, serial, vid=0x0D28):
        return SimpleNamespace(device=name, vid=vid, pid=0x0204, serial_number=serial)

    plugged = [usb("modem", "1", vid=5)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: plugged)
    with pytest.raises(FogkitError, match="No micro:bit"):
        find_port(None)
    plugged.append(usb("first", "9904AA"))
    assert find_port(None) == Port("first", "9904aa")
    plugged.append(usb("second", "9904BB"))
    with pytest.raises(FogkitError, match=r"several boards \(first, second\)"):
        find_port(None)

    drives = [tmp_path / "9904aa", tmp_path / "9904bb"]
    for drive in drives:
        drive.mkdir()
        (drive / "DETAILS.TXT").write_text(f"Unique ID: {drive.name}\n")
    monkeypatch.setattr("fogkit.link.ports.mounted", lambda: [tmp_path, *drives])
    assert find_drive(find_port("second")) == drives[1]
    assert find_drive(find_port("modem")) is None


def test_an_earlier_download_that_has_lost_rows_does_not_pass_for_saved(sensor, tmp_path):
    board, link = sensor
    link.ask(Command.RECORD, b"\1")
    board.run(1)
    (path,) = map(type(tmp_path), download(link, tmp_path).recordings)
    whole = path.read_bytes()
    path.write_bytes(whole[:-9])
    (again,) = map(type(tmp_path), download(link, tmp_path).recordings)
    assert (again.read_bytes(), path.read_bytes()) == (whole, whole[:-9])
    assert download(link, tmp_path).recordings == (str(again),)
