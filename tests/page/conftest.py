"""Each test gets a box of its own, and a phone in which any error of the page fails it."""

import collection
import pytest
from box import PATIENCE, PHONE, Box, launch
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def music(tmp_path_factory):
    return collection.write(tmp_path_factory.mktemp("collection"))


@pytest.fixture
def empty_box(tmp_path):
    with Box(tmp_path) as box:
        yield box


@pytest.fixture
def box(empty_box, music):
    """It plays Slack Water, and then Salt Road, Lanterns and The Long Jetty."""
    empty_box.use_library(music)
    empty_box.segue("add", music / "Harbour Lights/Low Tide")
    return empty_box


@pytest.fixture
def visit(browser, empty_box):
    """Opens a view. The page's `asked` lists the requests that it has made."""
    pages, errors = [], []

    def visit(view="now", screen=PHONE, prepare=lambda page: None):
        page = browser.new_page(**screen)
        pages.append(page)
        page.asked = []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", lambda request: page.asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: "Security Policy" in message.text and errors.append(message.text))
        prepare(page)
        page.goto(f"{empty_box.url}/#{view}")
        return page

    yield visit
    for page in pages:
        page.context.close()
        assert all(url.startswith(empty_box.url) for url in page.asked)
    assert not errors
