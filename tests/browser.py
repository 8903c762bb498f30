"""Headless Chromium, for the tests that need one."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no Chromium is installed")
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*quiet, offline])
        yield browser
        browser.close()


def watched_page(browser, complaints, **settings):
    """Script errors, breaches of the content security policy and dialogs all go to `complaints`."""
    page = browser.new_context(**settings).new_page()
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on(
        "console",
        lambda said: (
            said.type == "error" and "Failed to load resource" not in said.text and complaints.append(said.text)
        ),
    )
    page.on(
        "dialog", lambda dialog: (dialog.type == "confirm" or complaints.append(dialog.message)) and dialog.accept()
    )
    return page


def sign_in(page, url, key):
    page.goto(url)
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Solve a model")).to_be_visible()
