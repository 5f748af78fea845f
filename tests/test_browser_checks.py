"""The checks of a page on a phone and on paper find what they look for, and pass what is sound."""

import pytest

from tests.browser import chromium, printed_text, sideways_scroll, small_labels, stranded_headings, watched

FITS = '<!doctype html><meta name="viewport" content="width=device-width"><body style="margin:0">'


@pytest.fixture(scope="module")
def phone():
    with chromium() as browser, watched(browser, "about:blank", phone=True) as page:
        yield page


def found(check, page, body, start=FITS):
    page.set_content(start + body)
    return "; ".join(check(page))


def test_page_or_box_that_is_wider_than_a_phone_is_found(phone):
    wide = '<p style="width:391px">wide</p>'
    assert not found(sideways_scroll, phone, wide.replace("391", "390"))
    assert "391 px wide" in found(sideways_scroll, phone, wide)
    assert "391 px wide" in found(sideways_scroll, phone, f"<details>{wide}</details>")
    assert "scrolls to" in found(sideways_scroll, phone, f'<div style="overflow:auto;width:50%">{wide}</div>')
    phone.reload()
    assert "980 px wide" in found(sideways_scroll, phone, "<p>made for a desk</p>", "<!doctype html>")


def test_label_is_measured_as_it_is_shown(phone):
    def labels(px):
        return f"""<p style="font-size:{px}px">plain</p><p hidden style="font-size:2px">hidden</p>
        <details><p style="font-size:{px}px">folded</p></details>
        <div style="transform:scale(.5)"><p style="font-size:{2 * px}px">shrunk</p></div>
        <svg viewBox="0 0 780 90" width="390"><text y="40" font-size="{2 * px}">scaled</text>
        <text transform="translate(99 80) rotate(-90) scale(.5)" font-size="{4 * px}">turned</text></svg>
        <canvas width="780" height="200" style="width:390px"></canvas>
        <script>{{ const pen = document.querySelector("canvas").getContext("2d");
        pen.scale(.5, .5); pen.font = "bold {4 * px}px serif"; pen.fillText("drawn", 0, 90); }}</script>"""

    assert not found(small_labels, phone, labels(9))
    names = ("drawn", "folded", "plain", "scaled", "shrunk", "turned")
    assert found(small_labels, phone, labels(8.5)) == "; ".join(f"8.5 px: {name}" for name in names)


def test_heading_at_the_foot_of_a_sheet_is_found(phone):
    def check(page):
        return stranded_headings(page, ["A4"])

    filler = '<h1>Title</h1><div style="height:200mm">text</div>'
    heading = '<h2 style="border-bottom:2px solid">Days</h2>'
    drawing = '<svg style="display:block;height:99mm"><rect width="50" height="50"/></svg>'
    table = f'<table><tr><th scope="col">Cues<tr style="break-inside:avoid"><td>{drawing}</table>'
    assert found(check, phone, filler + heading + drawing) == "A4, sheet 1: Days"
    assert found(check, phone, filler + table) == "A4, sheet 1: Cues"
    assert not found(check, phone, "<style>h2 { break-after: avoid }</style>" + filler + heading + drawing)
    assert printed_text(phone) == ["Title text", "Days"]
