"""The page finds the box again by itself."""

from box import until
from hands import button, expect_rows, set_hidden, tap
from playwright.sync_api import expect


def test_it_outlasts_a_restart_of_the_daemon_and_of_the_server(box, visit):
    page = visit("queue")
    expect_rows(page, "Slack Water", "Salt Road", "Lanterns", "The Long Jetty")
    box.kill(box.daemon)
    expect(page.locator("#trouble")).to_contain_text("its player is not running")
    box.kill(box.server)
    expect(page.locator("#trouble")).to_contain_text("The box does not answer")
    tap(button(page, "Next"))
    expect(page.locator("#toast")).to_have_text("The box does not answer")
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
    with box.frozen_server():
        box.segue("skip")
        until(lambda: page.clock.run_for(5000) or "does not answer" in page.locator("#trouble").inner_text())
    expect(page.locator("#title")).to_have_text("Salt Road")
    expect(page.locator("#trouble")).to_have_text("")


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
