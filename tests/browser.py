"""Opens pages in headless Chromium."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.needs import need_tools

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def chromium():
    need_tools("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, fragment=""):
    """Fails if the page logs anything, opens a dialog or asks for anything but itself."""
    page, trouble = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda ask: ask.url.startswith(("data:", path.as_uri())) or trouble.append(ask.url))
    page.goto(path.as_uri() + fragment)
    yield page
    page.close()
    assert not trouble
