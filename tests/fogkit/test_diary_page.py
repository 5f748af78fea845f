"""The diary and the wearer's page in Chromium: at a desk, on a phone and on paper."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import fogkit
from fogkit.link.clip_files import save_clips
from tests.browser import chromium, opened, printed_text, reading_faults, sideways_scroll, small_labels
from tests.clips import clip
from tests.fogkit.test_diary import LOG
from tests.fogkit.test_diary_levels import CHATTER
from tests.fogkit.weeks import Wear


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def diary(tmp_path_factory):
    """It has every part: nine days, levels, doses, an undated session, an old log, a fault and clips."""
    folder = tmp_path_factory.mktemp("diary")
    log = Wear("simulated", version=3).set(silent=True).start("2025-03-04T09:00")
    log.counted(8, *CHATTER, marks=20).still(16).set(silent=False)
    for day in range(8):
        log.add("dose", log.reached_s).add("battery", log.reached_s, battery_mv=3000 - 50 * day)
        log.worn(3, cues=1200 * (day == 2) + 9, marks=3).still(21)
    log.start(model="0123456789abcdef").worn(1, cues=80).add("fault", 3600, detail="bus error")
    (folder / "log.csv").write_text(str(log))
    (folder / "old.csv").write_text(LOG)
    next_day = clip("movement", 86700, marks=[(6, 8)], time="2025-03-05T09:05:00+01:00")
    # A step of 0.4 g in the second half of the sideways axis.
    samples = np.zeros_like(next_day.samples)
    samples[960:, 2] = 400
    first_day = [clip("mark", 303, marks=[(10, 14)]), clip("cue", 340, cues=[(5, 8)])]
    save_clips(folder, [*first_day, replace(next_day, samples=samples)])
    fogkit.report(folder, output=folder / "diary.html", patient="W" * 40)
    return folder / "diary.html"


def test_the_diary_reads_on_a_phone_and_on_paper(browser, diary):
    assert reading_faults(browser, diary) == []


@pytest.mark.parametrize("phone", [False, True])
def test_the_first_screen_has_the_worst_day_and_time_and_what_cues_and_clips_are(browser, diary, phone):
    with opened(browser, diary, phone=phone) as page:
        for words in ("Fri 7 Mar", "09:00 to", "A cue is not a confirmed freeze", "Clips are a sample"):
            found = page.locator(".findings section, .meaning").filter(has_text=words)
            expect(found).to_be_in_viewport(ratio=1)


def test_a_clip_is_found_by_its_day_and_opened_by_touch(browser, diary):
    with opened(browser, diary, phone=True) as page:
        page.get_by_label("Clips of Wed 5 Mar").tap()
        expect(page.locator("output")).to_have_text("Showing 1 of 3")
        small = page.get_by_role("button", name="Open at full size")
        expect(small).to_be_in_viewport()
        small.tap()
        viewer = page.get_by_role("dialog")
        expect(viewer).to_contain_text("Wed 5 Mar, 09:05")
        assert sideways_scroll(page) + small_labels(page) == []
        # Each axis has 29 % of the height, and 0.4 g are 0.8 of its upper half, less a margin.
        plot = viewer.get_by_role("img", name="acceleration").bounding_box()
        heights = viewer.locator(".signal").evaluate_all("all => all.map((one) => one.getBBox().height)")
        assert plot["height"] > 500 and heights == pytest.approx([0, 0, 29 * 0.48 * 0.8], abs=0.1)
        mark = viewer.locator("rect.freeze").bounding_box()
        assert (mark["x"] - plot["x"]) / plot["width"] == pytest.approx(6 / 20, abs=0.01)
        viewer.get_by_text("Zoom in").tap()
        viewer.get_by_role("slider").fill("12")
        assert viewer.locator("text:not(.name)").all_text_contents() == [str(at) for at in range(12, 18)]
        viewer.get_by_text("Close").tap()
        expect(viewer).to_be_hidden()


def test_a_clip_is_found_by_its_mark_or_label_and_opened_by_keyboard(browser, diary):
    with opened(browser, diary) as page:
        viewer = page.get_by_role("dialog")
        page.get_by_role("combobox", name="With").press("ArrowDown")
        expect(page.locator("output")).to_have_text("Showing 2 of 3")
        page.get_by_role("link", name="09:05:13").press("Enter")
        expect(viewer).to_contain_text("1 of 2: freeze")
        for _ in range(2):
            page.keyboard.press("ArrowRight")
        expect(viewer).to_contain_text("2 of 2")
        page.keyboard.press("Escape")
        expect(page.get_by_label("Open at full size: Wed 5 Mar")).to_be_focused()
        page.keyboard.press("Enter")
        expect(viewer).to_contain_text("clip-20250305")
        page.keyboard.press("Escape")
        page.locator("[name=label]").select_option("unsure")
        expect(page.locator("output")).to_have_text("Showing 0 of 3")
        expect(page.locator(".clip-day:visible")).to_have_count(0)


def test_the_wearers_page_reads_on_a_phone_and_prints_on_one_sheet(browser, request):
    path = request.config.rootpath / "docs/guide/wearer.html"
    with opened(browser, path, phone=True) as page:
        assert sideways_scroll(page) + small_labels(page) == []
        for paper in ("A4", "Letter"):
            (sheet,) = printed_text(page, paper)
            assert "as a freeze begins" in sheet and "about to freeze" not in sheet
