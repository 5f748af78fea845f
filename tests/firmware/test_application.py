"""The log and the settings in flash, through power cuts and damage."""

import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

from benchmarks.rigs.desk import BLANK, HERE, SOURCES, A, desk_with
from fogkit.link.connection import Command, RefusedError
from fogkit.link.flash_log import mark_saved
from fogkit.link.log import decode
from fogkit.link.records import Type, type_of
from fogkit.link.replay import replay
from fogkit.link.state import SETTINGS, read_identity, read_status
from fogkit_codegen.workspace import scratch
from fogkit_firmware.settings import Settings, generated
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.model.forest import Leaf
from fogkit_trainer.recordings.segments import Segment
from tests.builders import model, recording
from tests.needs import need_tools

# It always cues.
MODEL = model([Feature("max", "acc_forward", 32)], trees=[Leaf((0.0, 0.0, 1.0))])
PAGE_WORDS = 256


@pytest.fixture(scope="module")
def desk():
    need_tools("gcc")
    with desk_with(MODEL) as desk:
        yield desk


def cuts(image, operations):
    """The flash as a cut before, and twice during, each operation leaves it; with the operations done."""
    rng, image = np.random.default_rng(0), image.copy()
    for done, (erase, offset, word) in enumerate(operations):
        place = slice(offset // 4, offset // 4 + (PAGE_WORDS if erase else 1))
        whole = np.full(PAGE_WORDS, 2**32 - 1, np.uint32) if erase else image[place] & np.uint32(word)
        some_bits = rng.integers(0, 2**32, len(whole), np.uint32)
        last_half = np.where(np.arange(len(whole)) >= len(whole) // 2, 0xFFFFFFFF if erase else 0xFFFF, 0)
        for changed in (np.zeros_like(whole), some_bits, last_half.astype(np.uint32)):
            torn = image.copy()
            torn[place] = image[place] & ~changed | whole & changed
            yield done, torn
        image[place] = whole


def finishing_operations(operations, records):
    """For each record, the index of the operation that wrote its last word."""
    words = [word for _, _, word in operations]
    return [words.index(struct.unpack("<I", record[-4:])[0]) for record in records]


def carries_on(desk, image):
    """Boots from the image and walks on. Returns the earlier records, having checked the later ones."""
    desk.boot(image)
    desk.link.ask(Command.RECORD, b"\1")
    desk.run(6)  # Long enough to need another page.
    desk.link.ask(Command.RECORD, b"\0")
    desk.boot()
    records = desk.records
    this_boot = [index for index, record in enumerate(records) if type_of(record) == Type.BOOT][-2]
    assert sum(record[11] for record in records[this_boot:] if type_of(record) == Type.SAMPLES) > 5.6 * 64
    return records[:this_boot]


def test_a_power_cut_at_any_flash_operation_loses_at_most_the_record_being_written(desk):
    foreign = np.random.default_rng(1).integers(0, 2**32, len(desk.flash), np.uint32)
    desk.boot(foreign)
    desk.link.ask(Command.RECORD, b"\1")
    desk.walk(6)
    desk.link.ask(Command.RECORD, b"\0")
    desk.run(0.1)
    desk.run(0.2, A)
    desk.run(4.5)
    mark_saved(desk.link, read_status(desk.link).log_used_bytes)
    operations, records = desk.operations, desk.records
    kinds = {Type.CUE_START, Type.MARK_END, Type.SAMPLES, Type.MARK_CLIP, Type.DOWNLOADED}
    assert kinds <= set(map(type_of, records))
    assert sum(erase for erase, _, _ in operations) >= 3
    long = [record for record in records if len(record) > 4]
    assert len(records) - len(long) > 10
    assert all(zlib.crc32(record[:-4]) == int.from_bytes(record[-4:], "little") for record in long)

    finished = finishing_operations(operations, records)
    for done, image in cuts(foreign, operations):
        whole = sum(index < done for index in finished)
        assert carries_on(desk, image) in (records[:whole], records[: whole + (done in finished)]), done


def test_no_torn_write_of_a_one_word_record_passes_for_another(desk):
    desk.boot(BLANK)
    desk.walk(1)
    desk.run(0.1)
    image, at = desk.flash.copy(), read_status(desk.link).log_used_bytes // 4 - 1
    before, word = desk.records[:-1], int(image[at])
    assert len(desk.records[-1]) == 4
    rng = np.random.default_rng(0)
    for unwritten in (*(1 << np.arange(32)), *(rng.integers(0, 2**32, (3, 500)).T)):
        image[at] = word | int(np.bitwise_and.reduce(unwritten))
        if image[at] != word:
            desk.boot(image)
            assert type_of(desk.records[len(before)]) == Type.BOOT


def set_tempo(desk, tempo_bpm):
    desk.link.ask(Command.SET, struct.pack("<" + SETTINGS, tempo_bpm, 20, 1, 2, 3, False))
    desk.run(1)


def test_a_power_cut_while_settings_are_saved_leaves_the_old_or_the_new_and_the_whole_log(desk):
    desk.boot(BLANK)
    desk.walk(2)
    for old, new in ((100, 80), (80, 90), (90, 110)):
        desk.boot()
        image, before, records = desk.flash.copy(), len(desk.operations), desk.records
        set_tempo(desk, new)
        operations, saved = desk.operations[before:], desk.flash.copy()
        tempos = []
        for _, torn in cuts(image, [*operations, (0, 0, BLANK)]):
            desk.boot(torn)
            tempos.append(read_identity(desk.link).tempo_bpm)
            assert desk.records[: len(records)] == records
        assert set(tempos) == {old, new} and tempos[-1] == new
        desk.boot(saved)


def test_settings_outlast_an_erase_and_values_out_of_range_are_refused(desk):
    desk.boot(BLANK)
    set_tempo(desk, 72)
    for wrong in (
        (29, 20, 1, 2, 3),
        (72, 0, 1, 2, 3),
        (72, 20, 1, -1, 3),
        (72, 20, 0, 2, 3),
        (72, 20, 1, 2, 99),
    ):
        with pytest.raises(RefusedError):
            desk.link.ask(Command.SET, struct.pack("<" + SETTINGS, *wrong, False))
    desk.link.ask(Command.ERASE, b"\1")
    desk.run(2)
    desk.boot()
    assert read_identity(desk.link).settings == Settings(tempo_bpm=72)


def test_a_power_cut_during_an_erase_leaves_the_old_log_whole_or_none_of_it(desk):
    desk.boot(BLANK)
    desk.link.ask(Command.RECORD, b"\1")
    desk.walk(9)
    desk.link.ask(Command.RECORD, b"\0")
    desk.boot()
    desk.c.desk_run(100)
    old, used, before = desk.records, desk.flash.copy(), len(desk.operations)
    desk.link.ask(Command.ERASE, b"\1")
    desk.c.desk_run(600)
    operations, new = desk.operations[before:], desk.records
    assert not read_status(desk.link).erasing
    assert (desk.flash[PAGE_WORDS:] == 0xFFFFFFFF).all()
    for done, image in cuts(used, operations):
        kept = carries_on(desk, image)
        assert kept == new[: len(kept)] or (done == 0 and kept == old), done


def test_a_full_log_says_so_keeps_what_it_has_and_can_still_be_marked_as_saved(desk):
    desk.boot(BLANK)
    desk.link.ask(Command.RECORD, b"\1")
    desk.walk(45)
    status = read_status(desk.link)
    assert (status.recording, status.out_of_room, status.log_full) == (False, True, False)
    with pytest.raises(RefusedError, match="no room"):
        desk.link.ask(Command.RECORD, b"\1")
    early = desk.records

    desk.walk(1200)
    desk.boot()
    records, end = desk.records, read_status(desk.link).log_used_bytes
    assert records[: len(early)] == early
    events = decode(records).events
    assert [event.detail for event in events if event.event == "recording"] == ["out of room"]
    assert [event.event for event in events].count("no room") == 1 and events[-1].event == "log full"
    assert read_status(desk.link).unsaved
    mark_saved(desk.link, end)
    desk.boot()
    assert (read_status(desk.link).log_full, read_status(desk.link).unsaved) == (True, False)


def test_a_damaged_record_costs_only_itself(desk):
    desk.boot(BLANK)
    desk.link.ask(Command.RECORD, b"\1")
    desk.walk(6)
    desk.link.ask(Command.RECORD, b"\0")
    desk.run(0.1)
    records, image = desk.records, desk.flash.copy()
    for index, record in enumerate(records):
        for word, bit in ((0, 1), (len(record) // 4 - 1, 0x100)):
            damaged = image.copy()
            damaged[image.tobytes().index(record) // 4 + word] ^= bit
            desk.boot(damaged)
            assert desk.records[: len(records) - 1] == records[:index] + records[index + 1 :]


def test_a_step_too_long_to_be_held_whole_gives_the_same_decisions():
    need_tools("gcc")
    long = model([Feature("mean", "acc_lateral", 200), Feature("std", "acc_forward", 100)], step=100)
    source = recording(np.random.default_rng(0).integers(-2000, 2000, (700, 3)))
    segment = Segment(source, source.time_s, source.samples.astype(np.int16), source.frozen)
    with desk_with(long) as desk:
        desk.boot(BLANK)
        result = replay(desk.link, long, [segment])
    assert (result.windows, result.mismatches) == (6, 0)


def test_no_frames_or_flash_contents_upset_the_sanitizers():
    need_tools("clang")
    with scratch(generated(MODEL, Settings()).files) as folder:
        flags = [
            "-O1",
            "-fsanitize=fuzzer,address,undefined",
            "-fno-sanitize-recover=all",
            "-fno-pie",
            "-no-pie",
        ]
        sources = [*SOURCES, f"-I{HERE}", Path(__file__).with_name("fuzz.c"), "fog_model.c", "fog_sensor.c"]
        subprocess.run(["clang", *flags, *sources], cwd=folder, check=True)
        command = ["./a.out", "-seed=1", "-runs=1500", "-max_len=600", "-len_control=0"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
