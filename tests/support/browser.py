"""Headless Chromium. A file's tests share one page, since a new one costs more than most of them."""

import shutil

import pytest

# Otherwise each page that is opened gets a process of its own.
_LEAN = ["--disable-gpu", "--disable-site-isolation-trials", "--renderer-process-limit=1"]


@pytest.fixture(scope="module")
def chromium_page():
    """Its clock is far from UTC."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    on_path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with api.sync_playwright() as playwright:
        for executable in dict.fromkeys((on_path, None)):
            try:
                chromium = playwright.chromium.launch(executable_path=executable, args=_LEAN)
            except api.Error as error:
                reason = error.message.splitlines()[0]
            else:
                yield chromium.new_context(timezone_id="Asia/Shanghai").new_page()
                chromium.close()
                return
        pytest.skip(f"no Chromium starts; put one on PATH or run `playwright install chromium` ({reason})")


@pytest.fixture
def page(chromium_page):
    """An error in a script, or anything that the content security policy blocks, fails the test."""
    faults = []
    listeners = {
        "console": lambda message: "Failed to load resource" in message.text or faults.append(message.text),
        "pageerror": lambda error: faults.append(error.message),
    }
    for event, listener in listeners.items():
        chromium_page.on(event, listener)
    chromium_page.set_viewport_size({"width": 1280, "height": 720})
    chromium_page.emulate_media(media="null")
    yield chromium_page
    for event, listener in listeners.items():
        chromium_page.remove_listener(event, listener)
    assert faults == []
