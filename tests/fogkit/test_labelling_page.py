"""The labelling page, in Chromium."""

import json
import re
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
import scipy
from playwright.sync_api import expect

import fogkit
from benchmarks.rigs.bench import bench, image
from benchmarks.rigs.videos import Track
from fogkit.link.clip_files import save_clips
from fogkit.link.connection import Command
from fogkit.steps.device.download import download
from fogkit_hostsim.board.wearer import Wearer
from fogkit_trainer.reading.annotations.label_table import read_table
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.recordings.simulated import simulate
from tests.browser import PHONE_WIDTH, chromium, sideways_scroll, small_labels, watched
from tests.builders import recording
from tests.clips import clip, read_clips
from tests.labelling import write_iphone_video, write_marked

MARKUP = "<img src=x onerror=alert(1)>'\"&"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def walk(tmp_path):
    """It begins at 100 s, and its first mark at 144.7 s."""
    return write_marked(tmp_path / f"{MARKUP}.csv", simulate(3, 60))


class Tab:
    """A person at the page. Times are on the recording's clock, with `view` in view."""

    def __init__(self, page, served, view=(100, 140)):
        self.page, self.table, self.view = page, Path(served.table), view
        expect(page.locator("#timeline .signal").first).to_be_attached()

    def at(self, time_s, row=None):
        """In a row of labels, or else on the signals."""
        find = "row => document.querySelector('.for-' + row).getBoundingClientRect().toJSON()"
        box = self.page.evaluate(find, row or "freeze")
        x = box["x"] + box["width"] * (time_s - self.view[0]) / (self.view[1] - self.view[0])
        return x, box["y"] + (box["height"] / 2 if row else -40)

    def click(self, time_s, row=None):
        self.page.mouse.click(*self.at(time_s, row))

    def drag(self, row, from_s, to_s):
        self.page.mouse.move(*self.at(from_s, row))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(to_s, row), steps=2)
        self.page.mouse.up()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def settle(self):
        expect(self.page.locator("#saved")).not_to_have_text("Saving…")
        self.page.evaluate("new Promise(requestAnimationFrame)")

    def rows(self, kind="freeze", before_s=140):
        return [
            one for one in read_table(Source(self.table)).rows if one.kind == kind and one.start_s < before_s
        ]

    def holds(self, *times_s, kind="freeze"):
        found = [time_s for one in self.rows(kind) for time_s in (one.start_s, one.end_s)]
        assert found == pytest.approx(list(times_s), abs=0.1)

    @property
    def time_s(self):
        return float(self.page.inner_text("#seconds").split()[0])

    @property
    def ticks(self):
        return self.page.locator("#timeline > text[text-anchor=middle]").all_text_contents()

    @property
    def video_s(self):
        self.page.wait_for_function("() => !document.querySelector('video').seeking")
        return self.page.evaluate("document.querySelector('video').currentTime")


@contextmanager
def tab_on(browser, path, **options):
    with fogkit.annotate(path, browser=False, **options) as served, watched(browser, served.url) as page:
        yield Tab(page, served)


def fits_a_narrow_window(page):
    page.set_viewport_size({"width": PHONE_WIDTH, "height": 800})
    assert sideways_scroll(page) + small_labels(page) == []
    assert page.locator("#timeline").bounding_box()["width"] == PHONE_WIDTH


def test_freezes_are_drawn_moved_split_described_and_deleted_with_undo(browser, walk):
    with tab_on(browser, walk) as tab:
        page = tab.page
        tab.drag("freeze", 110, 114)
        tab.holds(110, 114)
        tab.drag("freeze", 112, 115)
        tab.drag("freeze", 117, 120)
        tab.holds(113, 120)
        tab.click(116)
        tab.press("2", "s")
        tab.holds(113, 115.95, 116.05, 120)
        page.fill("#trigger", "FOG_Doorway")
        page.locator("#note").press_sequentially(f"{MARKUP} x")
        tab.press("Enter")
        assert [(one.type, one.trigger, one.note) for one in tab.rows()] == [
            ("Trembling", "", ""),
            ("Trembling", "FOG_Doorway", f"{MARKUP} x"),
        ]
        assert MARKUP in page.inner_text("#list") and MARKUP in page.inner_text("h1")
        assert page.locator("img").count() == 0
        # A freeze that is chosen in the list gets its own note, though the keyboard was in that field.
        for row, note in ((0, ""), (1, f"{MARKUP} x")):
            page.focus("#note")
            page.locator("#list button").nth(row).click()
            assert page.input_value("#note") == note
        tab.press("Delete")
        tab.holds(113, 115.95)
        tab.press(*["Control+z"] * 7)
        tab.holds(110, 114)
        tab.holds(110, 114, kind="reviewed")
        tab.press("Control+y")
        tab.holds(113, 117)

        tab.press("Home", "x", *["Shift+ArrowRight"] * 3, "x", "r")
        tab.holds(100, 103, kind="outside")
        tab.holds(100, 140, kind="reviewed")
        ticks = tab.ticks
        tab.press("+")
        assert ticks[:2] == ["1:40", "1:45"] != tab.ticks[:2]
        tab.press("PageDown")
        assert tab.ticks[0] == "1:55"
        page.mouse.move(*tab.at(120))
        page.mouse.wheel(-2000, 0)
        expect(page.locator("#timeline")).to_contain_text("1:40")

        with page.expect_download() as saving:
            page.click("text=To ELAN")
        tab.press("Shift+R")
        page.set_input_files("#file", saving.value.path())
        expect(page.locator("#message")).to_contain_text("The labels are now")
        tab.holds(100, 140, kind="reviewed")


def test_the_video_and_the_signals_share_one_cursor(browser, walk, tmp_path):
    video = Track(20).write(tmp_path / "walk.mp4")
    with tab_on(browser, walk, video=video) as tab:
        page = tab.page
        expect(page.locator("#matching-why")).to_contain_text("No match")
        page.wait_for_function("() => document.querySelector('video').readyState")
        page.evaluate("document.querySelector('video').currentTime = 4.9")
        page.click("text=Frame ▸")
        tab.click(115)
        page.click("text=Match them")
        expect(page.locator("#matching")).to_be_hidden()
        (clock,) = read_table(Source(tab.table)).videos
        assert clock.offset_s == pytest.approx(110, abs=0.05)

        tab.click(122.03)
        assert tab.video_s == pytest.approx(tab.time_s - clock.offset_s, abs=0.005)
        tab.press("ArrowRight")
        frame_s = tab.video_s
        tab.press("ArrowLeft", "ArrowLeft", "ArrowLeft")
        assert tab.video_s == pytest.approx(frame_s - 0.3, abs=0.002)
        # The bright bar crosses 156 pixels in the video's 20 s.
        bar = page.evaluate("""() => {
            const context = new OffscreenCanvas(160, 96).getContext("2d");
            context.drawImage(document.querySelector("video"), 0, 0);
            return context.getImageData(0, 48, 160, 1).data.findIndex((x, at) => at % 4 === 0 && x > 150) / 4;
        }""")
        assert bar == pytest.approx((tab.time_s - clock.offset_s) * 156 / 20, abs=1.5)

        tab.click(109.8)
        expect(page.locator("#beyond")).to_be_visible()
        page.check("#watching")
        tab.press("ArrowDown", "Space")
        page.wait_for_function("() => document.querySelector('video').played.length")
        expect(page.locator("#seconds")).to_contain_text(re.compile(r"110\.[3-9]|11[1-9]\."))
        tab.press("Space")
        assert page.evaluate("document.querySelector('video').playbackRate") == 0.5
        assert tab.video_s == pytest.approx(tab.time_s - clock.offset_s, abs=0.005)
        tab.holds(109.8, tab.time_s, kind="reviewed")

        for width, height in ((1280, 600), (1024, 640)):
            page.set_viewport_size({"width": width, "height": height})
            size = page.evaluate(
                "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
            )
            assert size == [width, height] and page.locator("video").bounding_box()["height"] > 200
        fits_a_narrow_window(page)


def test_a_video_that_does_not_play_gets_a_remedy_that_works(browser, walk, tmp_path):
    video = write_iphone_video(tmp_path / "IMG_1.MOV", np.arange(10) / 10)
    with tab_on(browser, walk, video=video, offset_s=101) as tab:
        expect(tab.page.locator("#unplayable")).to_contain_text("cannot play IMG_1.MOV (HEVC)")
        expect(tab.page.locator("#unplayable")).to_be_visible()
        tab.page.click("#copy")
        tab.page.wait_for_function("() => document.querySelector('video').videoWidth === 64")
        expect(tab.page.locator("#unplayable")).to_be_hidden()
        tab.click(101.5)
        assert tab.video_s == pytest.approx(0.5, abs=0.05)


def test_cues_wait_to_be_asked_for_and_a_second_tab_or_a_stopped_server_loses_nothing(
    browser, walk, model_path
):
    with ExitStack() as tabs:
        with fogkit.annotate(walk, model=model_path, browser=False) as served:
            first, second = (
                Tab(tabs.enter_context(watched(browser, served.url, expected=["ERR_"])), served)
                for _ in range(2)
            )
            first.press("End")
            assert first.page.locator(".cue").count() == 0
            first.press("c")
            expect(first.page.locator("#timeline .cue").first).to_be_attached()
            assert not first.table.exists()
            first.page.locator("#timeline .cue").last.dblclick(force=True)
            first.settle()
            second.drag("freeze", 110, 114)
            expect(first.page.locator("#list")).to_contain_text("drawn")
            first.page.close()
        second.drag("freeze", 120, 124)
        expect(second.page.locator("#gone")).to_be_visible()
        assert second.page.locator("#timeline .bar.freeze").count() == 1
    assert [one.origin for one in second.rows(before_s=999)] == ["drawn", "model"]


def test_clips_take_one_key_each(browser, tmp_path):
    kinds = [("mark", {"marks": [(16, 18)]}), ("cue", {"cues": [(10, 16)]}), ("movement", {})]
    save_clips(tmp_path, [clip(kind, 100 * at, time="", **rest) for at, (kind, rest) in enumerate(kinds)])
    table = tmp_path / "clips.csv"
    table.write_text(table.read_text().replace("14,17,,", f"14,17,{MARKUP},"))
    with tab_on(browser, tmp_path) as tab:
        tab.view = (0, 20)
        assert MARKUP in tab.page.inner_text("#about")
        held = []
        tab.page.route("**/change", lambda route: held.append(route), times=1)
        for key in ("d", "ArrowRight", "ArrowLeft", "n", "u"):  # Typed ahead of a slow disk.
            tab.page.keyboard.press(key)
        while not held:
            tab.page.wait_for_timeout(10)
        held[0].continue_()
        tab.settle()
        assert [one.label for one in read_clips(tmp_path)] == ["drop", "no freeze", "unsure"]
        tab.drag(None, 5, 8.5)
        (freeze,) = read_clips(tmp_path)[2].freezes
        assert (freeze.start_s, freeze.end_s) == pytest.approx((5, 8.5), abs=0.11)
        tab.click(7)
        tab.page.click("text=Delete freeze")
        tab.settle()
        assert read_clips(tmp_path)[2].label == "no freeze"
        # An undo that could not be saved can be tried again.
        tab.page.route("**/change", lambda route: route.fulfill(body="cut short"), times=1)
        tab.press("Control+z")
        expect(tab.page.locator("#saved")).to_have_text("Not saved")
        tab.press(*["Control+z"] * 5)
        expect(tab.page.locator("#count")).to_have_text("Clip 1 of 3")
        fits_a_narrow_window(tab.page)
    assert not any(one.edited for one in read_clips(tmp_path)) and read_clips(tmp_path)[0].note == MARKUP


def test_record_download_sync_correct_the_marks_and_build(browser, cli, no_figures, tmp_path):
    long = simulate(3, 260)
    near = scipy.ndimage.maximum_filter1d(long.frozen, 12 * 64)
    worn, visit, began_s = recording(long.samples[near], frozen=long.frozen[near]), tmp_path / "visit", 0.3
    true_s = np.array([(one.start_s, one.end_s) for one in worn.episodes])
    with bench(image(None), Wearer(worn).motion) as (board, link):
        board.run(0.5)
        link.ask(Command.RECORD, b"\1")
        # The first freeze gets no mark, and the others a late one.
        for start_s, end_s in true_s[1:] + 1.5:
            for until_s, buttons in ((start_s, ()), (end_s, "A")):
                board.pins.held = set(buttons)
                board.run(until_s - board.bus.now_s)
        board.pins.held = set()
        board.run(3)
        (path,) = download(link, visit).recordings
        board.run(2)
    beeps = [(one.start_s - began_s, one.end_s - began_s, one.tone_hz) for one in board.pins.beeps]
    video = Track(board.bus.now_s).beeps(beeps).write(visit / "phone.mp4", fps=1)
    offset_s = json.loads(cli("sync", path, video, "--json").stdout)["offset_s"]
    marked, seen_s = read_file(Path(path)), true_s - began_s + offset_s

    with tab_on(browser, path, video=video) as tab:
        expect(tab.page.locator("#offset")).not_to_have_value("")
        assert float(tab.page.input_value("#offset")) == pytest.approx(offset_s, abs=0.01)
        tab.press("0")
        tab.view = marked.extent_s
        tab.drag("freeze", *seen_s[0])
        assert tab.video_s == pytest.approx(true_s[0, 1] - began_s, abs=0.15)
        for mark, (start_s, end_s) in zip(marked.episodes, seen_s[1:], strict=True):
            tab.drag("freeze", mark.start_s, start_s)
            tab.click(end_s)
            tab.press("o")
        tab.press("r")
    corrected = [(one.start_s, one.end_s) for one in read_file(Path(path)).episodes]
    assert np.array(corrected) == pytest.approx(seen_s, abs=0.15)
    assert [one.origin for one in tab.rows(before_s=999)] == ["drawn", "button", "button", "button"]
    built = cli("build", visit, "-o", tmp_path / "out", "--trees", 2, "--top-k", 2, "--json")
    assert json.loads(built.stdout)["evaluation"]["episodes"] == 4
    assert tab.table.name in (tmp_path / "out" / "model.json").read_text()
