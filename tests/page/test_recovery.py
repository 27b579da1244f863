"""The page finds the box again by itself."""

import pytest
from box import until
from hands import button, choose, expect_rows, let_pass, set_hidden, tap
from playwright.sync_api import expect


def test_it_outlasts_a_restart_of_the_daemon_and_of_the_server(box, visit):
    page = visit("queue")
    expect_rows(page, "Slack Water", "Salt Road", "Lanterns", "The Long Jetty")
    box.kill(box.daemon)
    expect(page.locator("#trouble")).to_contain_text("its player is not running")
    box.kill(box.server)
    expect(page.locator("#trouble")).to_contain_text("The box does not answer")
    tap(button(page, "Next"))
    expect(page.locator("#toast")).to_contain_text("The box does not answer. Check that it is on")
    box.start_daemon()
    box.segue("remove", 2, 3)
    box.start_server()
    expect_rows(page, "Slack Water", "The Long Jetty")
    expect(page.locator("#trouble")).to_have_text("")
    tap(button(page, "Pause"))
    box.await_status(state="paused")


def test_it_notices_a_box_that_falls_silent_without_hanging_up(box, visit):
    page = visit(prepare=lambda page: page.clock.install())
    expect(page.locator("#title")).to_have_text("Slack Water")
    with box.frozen(box.server):
        box.segue("skip")
        until(lambda: page.clock.run_for(5000) or "does not answer" in page.locator("#trouble").inner_text())
    expect(page.locator("#title")).to_have_text("Salt Road")
    expect(page.locator("#trouble")).to_have_text("")


@pytest.mark.parametrize(
    ("part", "cause"), [("daemon", "its player hangs"), ("server", "The box does not answer")]
)
def test_taps_during_a_hang_are_dropped_and_its_cause_is_named(box, visit, part, cause):
    box.segue("volume", 20)
    page = visit()
    expect(page.locator("#stage img")).to_be_visible()
    answers = []
    page.on(
        "response", lambda response: response.request.method == "POST" and answers.append(response.status)
    )
    with box.frozen(getattr(box, part)):
        tap(button(page, "Next"))
        # The second of these waits in the page for the first.
        for _ in range(2):
            page.get_by_role("slider", name="Volume").press("ArrowRight")
        expect(page.locator("#trouble")).to_contain_text(cause)
        let_pass(page, 3500)
    until(lambda: page.evaluate("true") and len(answers) == 3)
    assert answers == [504] * 3
    expect(page.locator("#trouble")).to_have_text("")
    tap(button(page, "Pause"))
    box.await_status(state="paused", title="Slack Water", volume=20)


def test_a_form_that_is_sent_during_a_hang_says_so_and_saves_nothing(box, visit):
    page = visit("presets")
    tap(button(page, "Save the queue as a playlist"))
    page.get_by_label("Name").fill("Late")
    with box.frozen(box.daemon):
        choose(page, "Save")
        expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("did not answer in time")
    expect(page.locator("#trouble")).to_have_text("")
    assert box.segue("playlist", "list") == []


def test_a_hang_is_reported_within_five_seconds_of_a_tap_by_the_page_s_clock(box, visit):
    page = visit(prepare=lambda page: page.clock.install(time=0))
    expect(page.locator("#stage img")).to_be_visible()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1)
    with box.frozen(box.server):
        button(page, "Next").dispatch_event("click")
        page.clock.run_for(4500)
        expect(page.locator("#trouble")).to_contain_text("does not answer")


def test_a_sleeping_phone_hangs_up_and_catches_up_when_it_wakes(box, visit):
    page = visit()
    expect(page.locator("#title")).to_have_text("Slack Water")
    with page.expect_event("requestfailed", lambda request: "api/events" in request.url):
        set_hidden(page, True)
    box.segue("skip")
    box.segue("pause")
    expect(page.locator("#title")).to_have_text("Slack Water")
    set_hidden(page, False)
    expect(page.locator("#title")).to_have_text("Salt Road")
    expect(button(page, "Play")).to_be_visible()


def test_the_password_is_asked_for_once_and_again_when_it_has_changed(box, visit):
    def restart_with(password):
        (box.folder / "password").write_text(password)
        box.kill(box.server)
        box.start_server("--password-file", box.folder / "password")

    def give(password):
        page.get_by_label("This box has a password").fill(password)
        tap(button(page, "Open"))

    restart_with("sésame")
    page = visit("queue")
    give("sesame")
    expect(page.locator("#login-error")).to_have_text("The password is wrong")
    assert "Slack Water" not in page.content()
    give("sésame")
    expect_rows(page, "Slack Water", "Salt Road", "Lanterns", "The Long Jetty")
    restart_with("sésame")
    page.reload()
    expect(page.locator("#mini img")).to_be_visible()
    restart_with("another")
    give("another")
    expect(button(page, "Pause")).to_be_visible()
