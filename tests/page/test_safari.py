"""The page keeps to what Safari 15.0 has. No Safari is run here: the type checker and Chromium stand in for it."""

import shutil

import safari
from box import PROJECT
from hands import button, choose, middle, swipe, tap
from playwright.sync_api import expect

WITHOUT_NEWER_FEATURES = """
    delete AbortSignal.timeout;
    delete Object.hasOwn;
    delete Array.prototype.findLast;
    delete HTMLDialogElement.prototype.showModal;
    delete HTMLDialogElement.prototype.close;
    delete window.HTMLDialogElement;
"""


def test_the_check_finds_what_safari_15_lacks(tmp_path):
    shutil.copy(PROJECT / "src/serve/web/page/tsconfig.json", tmp_path)
    (tmp_path / "new.js").write_text(
        "AbortSignal.timeout(1); structuredClone([1].at(0)); /(?<=a)b/.test('');"
    )
    found = safari.complaints(tmp_path)
    assert all(name in found for name in ["'timeout'", "'structuredClone'", "'at'", "lookbehind"]), found


def test_sheets_and_drags_work_without_the_newer_features(box, visit):
    page = visit(prepare=lambda page: page.add_init_script(WITHOUT_NEWER_FEATURES))
    tap(button(page, "Sleep"))
    expect(button(page, "1 h 30 min")).to_be_in_viewport(ratio=1)
    # A tap beside the sheet closes it, and does not reach what lies there.
    tap(page.locator("body"), position={"x": 200, "y": 20})
    expect(page.get_by_role("dialog")).to_be_hidden()
    tap(button(page, "Sleep"))
    choose(page, "30 min")
    box.await_status(sleep=bool)
    tap(page.get_by_role("link", name="Queue"))
    swipe(page, middle(button(page, "Move Lanterns")), middle(button(page, "Move Salt Road")))
    box.await_queue("Slack Water", "Lanterns", "Salt Road", "The Long Jetty")
