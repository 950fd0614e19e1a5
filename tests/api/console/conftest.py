import pytest
from playwright import sync_api

from tests.api.console.browser import launch
from tests.needs import CHROMIUM

PATIENCE_MS = 30_000


# Playwright's blocking API keeps an event loop running, which would stop later async tests from starting theirs.
@pytest.fixture(scope="module")
def browser():
    CHROMIUM.require()
    sync_api.expect.set_options(timeout=PATIENCE_MS)
    with sync_api.sync_playwright() as playwright, launch(playwright) as running:
        yield running


@pytest.fixture
def page(browser):
    """It agrees to every question, and fails the test on a script error or a breach of the security policy."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        tab = context.new_page()
        tab.set_default_timeout(PATIENCE_MS)
        faults = []
        tab.on("pageerror", faults.append)
        tab.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        tab.on("dialog", lambda question: question.accept())
        yield tab
    assert faults == []
