"""The whole chain as a firmware calls it: its cue, its beat and its faults."""

import numpy as np
import pytest
from cffi import FFI

from fogkit_codegen.compilers import shared_library
from fogkit_codegen.front_end.chain import Fault
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.workspace import scratch
from tests.hostsim.chains import cues_when_shaken, files_of

ffi = FFI()
ffi.cdef("""
typedef struct {
    uint8_t sensitivity; int8_t axes[3]; bool silent; uint16_t tempo_bpm;
    uint32_t shortest_cue_ms, longest_cue_ms;
} settings;
bool fog_sensor_start(void *), fog_sensor_set(void *, const settings *), fog_sensor_cue(void *);
unsigned fog_sensor_push(void *, const int16_t *, size_t, uint32_t), fog_sensor_check(void *);
bool fog_sensor_beat(void *, uint32_t, uint32_t *);
uint32_t fog_sensor_decision_in_us(void *);
void fog_sensor_silence(void *), fog_sensor_restart(void *);
""")


@pytest.fixture(scope="module")
def c():
    with scratch(files_of(cues_when_shaken(), Sensor(200, 1000))) as folder:
        yield ffi.dlopen(str(shared_library(folder, ["fog_model.c", "fog_sensor.c"])))


class Board:
    """Its clock wraps around after 5 s."""

    def __init__(self, c):
        self.c, self.state, self.ms, self.cued, self.beeped = c, ffi.new("uint32_t[2000]"), 0, [], []
        assert c.fog_sensor_start(self.state)

    @property
    def now_us(self):
        return 1000 * (self.ms - 5000) % 2**32

    def set(self, **changes):
        first = {"sensitivity": 5, "axes": [1, 2, 3], "tempo_bpm": 100, "longest_cue_ms": 20_000}
        return self.c.fog_sensor_set(self.state, ffi.new("settings *", first | changes))

    def push(self, count, shaken=False, g=1000):
        forward = shaken * 900 * np.sin(np.arange(count) * 2 * np.pi / 20)
        counts = np.column_stack([forward, np.full(count, g), np.zeros(count)]).astype(np.int16)
        return self.c.fog_sensor_push(self.state, ffi.from_buffer("int16_t[]", counts), count, self.now_us)

    def run(self, seconds, count=20, **signal):
        """It reads every 100 ms, and looks at the beat every 10 ms."""
        for _ in range(round(100 * seconds)):
            if self.ms % 100 == 0:
                self.push(count, **signal)
            self.beeped.append(self.c.fog_sensor_beat(self.state, self.now_us, ffi.NULL))
            self.cued.append(self.c.fog_sensor_cue(self.state))
            self.ms += 10

    @property
    def fault(self):
        return Fault(self.c.fog_sensor_check(self.state))


@pytest.fixture
def board(c):
    return Board(c)


def spans(looks):
    """The starts and ends of each run, in seconds."""
    return (np.flatnonzero(np.diff(np.r_[0, looks, 0])).reshape(-1, 2) / 100).tolist()


def test_a_freeze_gets_a_beat_at_the_tempo_until_it_is_over(board):
    board.set(tempo_bpm=120)
    board.run(3), board.run(4, shaken=True), board.run(4)
    ((start, end),) = spans(board.cued)
    assert 3 < start <= 3.6 and 7.5 < end <= 8.6
    beeps = np.array(spans(board.beeped))
    assert beeps == pytest.approx(start + np.arange(start, end - 0.01, 0.5)[:, None] - start + [0, 0.1])
    assert board.fault == Fault.OK


def test_the_beat_says_when_to_look_again(board):
    board.run(2, shaken=True)
    wait, seen = ffi.new("uint32_t *"), []
    now_us = board.now_us
    for _ in range(3):
        beeping = board.c.fog_sensor_beat(board.state, now_us, wait)
        assert board.c.fog_sensor_beat(board.state, now_us + wait[0] - 1, ffi.NULL) == beeping
        seen.append(beeping)
        now_us += wait[0]
    assert seen[0] != seen[1] != seen[2]


def test_a_cue_keeps_to_its_shortest_and_longest(board):
    board.set(shortest_cue_ms=3000, longest_cue_ms=5000)
    board.run(2), board.run(0.2, shaken=True), board.run(5), board.run(12, shaken=True)
    assert [end - start for start, end in spans(board.cued)] == pytest.approx([3, 5])


def test_the_button_stops_this_cue_and_the_next_freeze_starts_a_new_one(board):
    board.run(3, shaken=True)
    board.c.fog_sensor_silence(board.state)
    board.run(3, shaken=True), board.run(3), board.run(2, shaken=True)
    first, second = spans(board.cued)
    assert first[1] == 3 and 9 < second[0] <= 9.6


def test_a_silent_sensor_cues_without_a_beat(board):
    board.set(silent=True)
    board.run(3, shaken=True)
    assert any(board.cued) and not any(board.beeped)


def test_new_axes_take_effect(board):
    board.run(3, shaken=True)
    assert board.set(axes=[3, 2, -1])
    board.run(3, shaken=True)
    assert [end for _, end in spans(board.cued)] == [3]


@pytest.mark.parametrize(
    "change",
    [
        {"sensitivity": 0},
        {"sensitivity": 10},
        {"axes": [1, -1, 3]},
        {"axes": [1, 2, -128]},
        {"tempo_bpm": 0},
        {"shortest_cue_ms": 20_001},
        {"longest_cue_ms": 600_001},
    ],
)
def test_a_setting_out_of_range_is_refused_and_changes_nothing(board, change):
    assert not board.set(silent=True, **change)
    board.run(2, shaken=True)
    assert any(board.beeped)


def test_a_sensor_that_stops_ends_the_cue_and_one_that_returns_is_followed(board):
    assert board.fault == Fault.NO_SAMPLES
    board.run(3, shaken=True), board.run(2, count=0)
    assert board.fault == Fault.NO_SAMPLES and spans(board.cued)[0][1] == pytest.approx(3.91)
    board.run(0.5, shaken=True)
    assert board.fault == Fault.GAP and not board.cued[-1]
    board.run(1, shaken=True)
    assert board.fault == Fault.OK and board.cued[-1]


@pytest.mark.parametrize(
    ("signal", "fault"),
    [
        ({"count": 21}, Fault.OK),
        ({"count": 10}, Fault.WRONG_RATE),
        ({"count": 40}, Fault.WRONG_RATE),
        ({"g": 2048}, Fault.WRONG_SCALE),
        ({"g": 500}, Fault.WRONG_SCALE),
    ],
)
def test_a_sensor_that_is_set_otherwise_than_the_export_says_is_reported(board, signal, fault):
    board.run(21, **signal)
    assert board.fault == fault


def test_a_time_just_before_the_latest_push_ends_no_cue(board):
    board.run(2, shaken=True)
    board.c.fog_sensor_beat(board.state, board.now_us - 150_000, ffi.NULL)
    assert board.c.fog_sensor_cue(board.state) and board.fault == Fault.OK


def test_reading_when_it_says_brings_the_decision_and_one_sample_sooner_does_not(board):
    board.run(2.3)
    board.ms -= 100
    count = round(board.c.fog_sensor_decision_in_us(board.state) / 5000)
    board.ms += 5 * (count - 1)
    assert count > 20 and board.push(count - 1) == 0
    board.ms += 5
    assert board.push(1) == 1


def test_nothing_cues_before_the_self_test_has_passed(board):
    board.state = ffi.new("uint32_t[2000]")
    board.run(3, shaken=True)
    assert not any(board.cued) and board.fault == Fault.UNSOUND
