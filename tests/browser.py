"""Opens pages in headless Chromium, and finds what makes one hard to read on a phone or on paper."""

from contextlib import contextmanager
from ctypes import c_uint

import pypdfium2
import pypdfium2.raw as pdfium

from benchmarks.rigs.browser import launched
from tests.needs import need_tools

PHONE_WIDTH = 390
LEAST_LABEL_PX = 9
_DESK = {"viewport": {"width": 1280, "height": 800}}
_PHONE = {"viewport": {"width": PHONE_WIDTH, "height": 844}, "is_mobile": True, "has_touch": True}

# A canvas keeps no text, so each is noted as it is drawn, with its height in the canvas's own pixels.
_NOTE_CANVAS_TEXT = """
for (const name of ["fillText", "strokeText"]) {
  const draw = CanvasRenderingContext2D.prototype[name];
  CanvasRenderingContext2D.prototype[name] = function (text, ...place) {
    const { a, b, c, d } = this.getTransform(), canvas = this.canvas;
    const size = Number(this.font.match(/([\\d.]+)px/)[1]) * Math.min(Math.hypot(a, b), Math.hypot(c, d));
    if (canvas.drawnText?.width !== canvas.width)
      canvas.drawnText = { width: canvas.width, sizes: new Map() };
    canvas.drawnText.sizes.set(`${size} ${text}`, [String(text), size]);
    return draw.call(this, text, ...place);
  };
}"""

_UNFOLDED = """async () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const one of folded) one.open = true;
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const found = (%s)();
  for (const one of folded) one.open = false;
  return found;
}"""

_TOO_WIDE = """() => {
  const name = (one) => `<${one.localName} class="${one.getAttribute("class") ?? ""}"> `
    + one.textContent.trim().replace(/\\s+/g, " ").slice(0, 40);
  const all = [...document.body.querySelectorAll("*")].filter((one) => !one.ownerSVGElement);
  const found = all
    .filter((one) => one.scrollWidth > one.clientWidth + 1)
    .filter((one) => /auto|scroll/.test(getComputedStyle(one).overflowX))
    .map((one) => `${name(one)} scrolls to ${one.scrollWidth} px`);
  const width = Math.max(document.documentElement.scrollWidth, document.body.scrollWidth);
  if (width > WIDTH) {
    const beyond = (one) => one.getBoundingClientRect().right + scrollX > WIDTH + 0.5;
    const outermost = all.filter((one) => beyond(one) && !beyond(one.parentElement));
    found.push(`the page is ${width} px wide`, ...outermost.map(name));
  }
  return found;
}""".replace("WIDTH", str(PHONE_WIDTH))

_LABELS = """() => {
  const scale = (one) => {
    if (one.getScreenCTM) {
      const { a, b, c, d } = one.getScreenCTM();
      return Math.min(Math.hypot(a, b), Math.hypot(c, d));
    }
    let product = one.currentCSSZoom;
    for (let at = one; at; at = at.parentElement) {
      const { a, b, c, d } = new DOMMatrix(getComputedStyle(at).transform);
      product *= Math.min(Math.hypot(a, b), Math.hypot(c, d));
    }
    return product;
  };
  const labels = [];
  for (const one of document.body.querySelectorAll("*")) {
    const text = [...one.childNodes].map((node) => (node.nodeType === 3 ? node.data : "")).join("").trim();
    if (!(text || one.drawnText) || !one.checkVisibility({ visibilityProperty: true })) continue;
    const box = one.getBoundingClientRect();
    if (!box.width || !box.height) continue;
    if (one.drawnText) {
      const shrunk = Math.min(box.width / one.width, box.height / one.height);
      for (const [drawn, size] of one.drawnText.sizes.values()) labels.push([drawn, size * shrunk]);
    } else labels.push([text, parseFloat(getComputedStyle(one).fontSize) * scale(one)]);
  }
  return labels.map(([text, size]) => [text, size * visualViewport.scale]);
}"""

# Colour moves nothing on the page, and lets a heading be told from other text in the PDF.
_HEADING_RGB = (1, 2, 3)
_COLOUR_HEADINGS = f"""() => {{
  const sheet = new CSSStyleSheet();
  const headings = ":is(h1, h2, h3, h4, h5, h6, summary, caption, th[scope^=col])";
  sheet.replaceSync(`${{headings}}, ${{headings}} * {{ color: rgb{_HEADING_RGB} !important; }}`);
  document.adoptedStyleSheets = [sheet];
}}"""
# Anything lower is a rule, such as the line under a heading.
_LEAST_DRAWING_PT = 4


def chromium():
    need_tools("chromium")
    return launched()


@contextmanager
def opened(browser, path, fragment="", *, phone=False):
    """A file, with no network."""
    with watched(browser, path.as_uri(), fragment, offline=True, phone=phone) as page:
        yield page


@contextmanager
def watched(browser, url, fragment="", *, offline=False, expected=(), phone=False):
    """Fails if the page opens a dialog, asks for anything outside `url`, or logs what is not `expected`."""
    page, trouble = browser.new_page(**(_PHONE if phone else _DESK), offline=offline), []
    page.add_init_script(_NOTE_CANVAS_TEXT)
    page.on(
        "console", lambda message: any(x in message.text for x in expected) or trouble.append(message.text)
    )
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda ask: ask.url.startswith(("data:", "blob:", url)) or trouble.append(ask.url))
    try:
        page.goto(url + fragment)
        yield page
    finally:
        page.close()
    assert not trouble


def sideways_scroll(page):
    """What makes a page, or a box in it, scroll sideways on a phone, with every fold open."""
    assert page.viewport_size["width"] == PHONE_WIDTH, "open the page with phone=True"
    return page.evaluate(_UNFOLDED % _TOO_WIDE)


def small_labels(page):
    """Each text that is under 9 px on the screen, with every fold open. That of SVG and canvas counts."""
    labels = page.evaluate(_UNFOLDED % _LABELS)
    assert labels, "the page has no text"
    return sorted({f"{size:.1f} px: {text[:40]}" for text, size in labels if size < LEAST_LABEL_PX - 0.01})


def printed(page, paper="A4"):
    """A PDF as from Chromium's Print, whose margins are 1 cm unless the page has its own."""
    margin = dict.fromkeys(("top", "right", "bottom", "left"), "1cm")
    return pypdfium2.PdfDocument(page.pdf(format=paper, margin=margin))


def printed_text(page, paper="A4"):
    """Of each sheet."""
    return [" ".join(sheet.get_textpage().get_text_bounded().split()) for sheet in printed(page, paper)]


def stranded_headings(page, papers=("A4", "Letter")):
    """Headings that are printed with nothing under them on their sheet. Those of a table's columns count."""
    page.evaluate(_COLOUR_HEADINGS)
    sheets = [
        (f"{paper}, sheet {number}", sheet)
        for paper in papers
        for number, sheet in enumerate(printed(page, paper), 1)
    ]
    page.evaluate("document.adoptedStyleSheets = []")
    return [f"{where}: {heading}" for where, sheet in sheets if (heading := _heading_at_the_foot(sheet))]


def _heading_at_the_foot(sheet):
    headings, tops = [], []
    for part in sheet.get_objects(max_depth=1):
        box = _, bottom, _, top = part.get_bounds()
        is_text = part.type == pdfium.FPDF_PAGEOBJ_TEXT
        if is_text and _colour(part) == _HEADING_RGB:
            headings.append(box)
        elif is_text or top - bottom > _LEAST_DRAWING_PT:
            tops.append(top)
    if not headings:
        return None
    _, bottom, _, top = min(headings, key=lambda box: box[1])
    if any(other < bottom for other in tops):
        return None
    return " ".join(sheet.get_textpage().get_text_bounded(bottom=bottom, top=top).split()) or "a heading"


def _colour(part):
    channels = [c_uint() for _ in "rgba"]
    pdfium.FPDFPageObj_GetFillColor(part, *channels)
    return tuple(channel.value for channel in channels[:3])


def reading_faults(browser, path):
    """All that the three checks find in a file."""
    with opened(browser, path, phone=True) as page:
        faults = sideways_scroll(page) + small_labels(page)
    with opened(browser, path) as page:
        return faults + stranded_headings(page)
