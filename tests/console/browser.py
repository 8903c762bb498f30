"""Headless Chromium, and what a planner does in it."""

import json
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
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


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def line(page, text):
    """A table's row, by the words of its cells."""
    return page.get_by_role("row", name=text, exact=True)


def drawn(page, name):
    return page.get_by_role("img", name=name)


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path().read_bytes()


def result_on(page, account):
    expect(page.get_by_role("tab", name="Decision")).to_be_visible()
    return account.read(f"jobs/{page.url.rpartition('/')[2]}")["result"]


def drop(page, name, content):
    make = "([name, bytes]) => { const d = new DataTransfer(); d.items.add(new File([new Uint8Array(bytes)], name)); return d }"  # noqa: E501
    page.dispatch_event("h1", "drop", {"dataTransfer": page.evaluate_handle(make, [name, list(content)])})


def type_model(page, model):
    page.get_by_label("Model", exact=True).fill(model if isinstance(model, str) else json.dumps(model, indent=1))
    page.keyboard.press("Control+Enter")


def solve_by(page, method):
    page.get_by_label("Solve by a method").check()
    page.get_by_role("combobox", name="Method").select_option(method)
    press(page, "Find the plan")
