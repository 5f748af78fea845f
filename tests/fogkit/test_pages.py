import json
import re
from base64 import b64decode
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import fogkit
from fogkit_trainer.recordings.simulated import simulate
from tests.browser import chromium, opened, printed_text, reading_faults
from tests.builders import write_daphnet

PATIENT = '</title></h1><script>alert(1)</script><img src="x.png"> {{7*7}} &amp; $x$'
FILE = "<img src=x onerror=alert(1)>'\"<!--.txt"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def built(tmp_path_factory, walks):
    """One freeze is not annotated, and one is annotated in plain walking."""
    folder, walk = tmp_path_factory.mktemp("page"), simulate(12, 240)
    dropped = walk.episodes[1]
    frozen = walk.frozen & (np.abs(walk.time_s - (dropped.start_s + dropped.end_s) / 2) > 6)
    frozen[5 * 64 : 7 * 64] = True
    marked = write_daphnet(folder / FILE, replace(walk, frozen=frozen))
    return fogkit.build([walks[0], marked], folder, patient=PATIENT, trees=5), folder / "report.html"


def unfold(page):
    page.eval_on_selector_all("details", "all => all.forEach(one => { one.open = true })")


def in_view(timeline):
    return [float(time_s) for time_s in re.findall(r"[\d.]+", timeline.locator("output").inner_text())]


def test_the_page_is_whole_in_reading_order_and_shows_markup_as_text(browser, built):
    with opened(browser, built[1]) as page:
        assert PATIENT in page.title() and PATIENT in page.inner_text("h1")
        assert page.inner_text("#recording-2 h3") == FILE
        assert page.locator("img").count() == 0
        order = page.eval_on_selector_all("h2", "all => all.map(one => one.id)")
        assert order == [
            "timelines",
            "next",
            "timing",
            "trade-off",
            "comparison",
            "why",
            "device",
            "provenance",
        ]
        unfold(page)
        assert page.locator("svg.figure").count() == 3 + 3 * 5
        assert not re.search(r"acc_|@\ds|\bnan\b|None|octave below|other features", page.inner_text("body"))
        targets = page.eval_on_selector_all("a", "all => all.map(one => one.getAttribute('href'))")
        assert [target for target in set(targets) if page.locator(target).count() != 1] == []
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_first_screen_has_the_answer_the_figures_with_their_cautions_and_a_timeline(browser, built):
    found = built[0].evaluation
    with opened(browser, built[1]) as page:
        for part in (page.locator(".headline"), *page.locator(".key-figure").all()):
            expect(part).to_be_in_viewport(ratio=1)
        expect(page.locator("#recording-1 rect.cue").first).to_be_in_viewport()
        expect(page.locator(".headline")).to_contain_text(re.compile("^(Worth a supervised trial|Not yet)"))
        caught, (low, high) = page.inner_text("#figure-caught"), found.intervals["caught"]
        assert all(f"{share:.0%}" in caught for share in (found.caught, low, high, found.chance.caught))
        expect(page.locator("#figure-false_per_hour .caution")).to_contain_text("to judge false cues")
        assert page.locator("svg.figure:visible").count() == 0
        assert page.evaluate("document.body.scrollHeight") < 2400


def test_it_fits_a_phone_and_prints_its_folded_parts_and_folds_them_again(browser, built):
    assert reading_faults(browser, built[1]) == []
    with opened(browser, built[1]) as page:
        width = page.locator("#recording-1 > svg").get_attribute("viewBox")
        text = " ".join(printed_text(page))
        assert all(
            words in text for words in ("Missed freeze at", "Confusion", "LIME", "CPU load", "SHA-256")
        )
        assert page.locator("details[open]").count() == 0
        assert page.locator("#recording-1 > svg").get_attribute("viewBox") == width


def test_a_timeline_zooms_by_buttons_and_by_dragging(browser, built):
    with opened(browser, built[1]) as page:
        timeline = page.locator("#recording-1")
        start, end = whole = in_view(timeline)
        drawn = timeline.locator(".signal").first.get_attribute("points")
        timeline.get_by_text("Zoom in").click()
        assert in_view(timeline) == pytest.approx(np.interp([0.25, 0.75], [0, 1], whole), abs=0.1)
        assert timeline.locator(".signal").first.get_attribute("points") != drawn
        timeline.get_by_text("Later").click()
        assert in_view(timeline) == pytest.approx([(start + end) / 2, end], abs=0.1)
        timeline.get_by_text("All", exact=True).click()
        assert in_view(timeline) == whole

        picture = timeline.locator("> svg")
        picture.scroll_into_view_if_needed()
        axis = picture.locator(".axis").first.bounding_box()
        page.mouse.move(axis["x"] + 0.2 * axis["width"], axis["y"] - 150)
        page.mouse.down()
        page.mouse.move(axis["x"] + 0.3 * axis["width"], axis["y"] - 150)
        page.mouse.up()
        assert in_view(timeline) == pytest.approx(np.interp([0.2, 0.3], [0, 1], whole), abs=1)
        picture.dblclick()
        assert in_view(timeline) == whole


def test_each_mistake_leads_to_its_moment_and_its_explanation(browser, built):
    evaluation = built[0].evaluation
    with opened(browser, built[1]) as page:
        unfold(page)
        links = page.locator(".moments a").all()
        kinds = [link.inner_text().split(" at ")[0] for link in links]
        assert kinds.count("False cue") == evaluation.false_cues > 0
        assert kinds.count("Missed freeze") == round((1 - evaluation.caught) * evaluation.episodes) > 0
        for link in links:
            name, panel = link.inner_text(), page.locator(link.get_attribute("href"))
            timeline = page.locator("#" + panel.get_attribute("data-timeline"))
            expect(panel).to_be_hidden()
            link.click()
            expect(panel).to_be_in_viewport()
            expect(panel).to_contain_text(re.compile(f"{name}.*made this mistake.*alarm score here", re.S))
            expect(timeline).to_be_in_viewport(ratio=0.95)
            start, end = in_view(timeline)
            assert start < float(name.split()[-2]) < end < start + 45

        timeline.get_by_text("All", exact=True).click()
        timeline.locator(".marker").first.click()
        expect(page.locator(f"#{timeline.get_attribute('id')}-1")).to_be_visible()


def test_zooming_keeps_the_chosen_moment_in_view(browser, built):
    with opened(browser, built[1], "#recording-2-1") as page:
        timeline, at = page.locator("#recording-2"), float(page.get_attribute("#recording-2-1", "data-at"))
        expect(timeline.locator(".here")).to_have_count(1)
        for button in ("All", *["Zoom in"] * 8, *["Zoom out"] * 3):
            timeline.get_by_text(button, exact=True).click()
            start, end = in_view(timeline)
            assert start <= at <= end
        assert end - start == pytest.approx(16, abs=0.2)


def test_an_examples_scores_are_those_that_its_timeline_draws(browser, built):
    with opened(browser, built[1]) as page:
        unfold(page)
        examples = page.locator("h4:has(a)").all()
        for heading, score in zip(examples, ("freeze", "pre-freeze", "walking"), strict=True):
            link = heading.locator("a")
            link.click()
            timeline, at = page.locator(link.get_attribute("href")), float(link.get_attribute("data-at"))
            start, end = in_view(timeline)
            assert start < at < end <= start + 20.1
            (row,) = json.loads(timeline.locator("script").text_content())["models"]
            (part,) = (one for one in row["scores"] if one["start"] <= at <= one["end"])
            alarm, freeze, _ = (b64decode(x)[round((at - part["start"]) / 0.5)] / 255 for x in part["lines"])
            stated = float(heading.locator("xpath=following-sibling::table[1]//b").last.inner_text())
            drawn = {"freeze": freeze, "pre-freeze": alarm - freeze, "walking": 1 - alarm}
            assert stated == pytest.approx(drawn[score], abs=0.01)


def test_the_diary_shows_markup_from_its_log_and_its_names_as_text(browser, tmp_path):
    log = tmp_path / FILE
    log.write_text("boot,event,start_s,end_s,detail,model,device\n1,cue,5,9,<i>x,<img src=y>,<u>z\n")
    fogkit.report(log, output=tmp_path / "diary.html", patient=PATIENT)
    with opened(browser, tmp_path / "diary.html") as page:
        text = page.inner_text("body")
        assert all(words in text for words in (PATIENT, FILE, "<i>x", "<img src=y>", "<u>z"))
        assert page.locator("img, i, u, script").count() == 0
