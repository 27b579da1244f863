"""With Random on, the page still does what was tapped."""

import collection
import pytest
from hands import button, choose, row, tap
from playwright.sync_api import expect


@pytest.fixture
def long_album(empty_box, music):
    root = empty_box.folder / "music"
    for track in range(1, 61):
        tags = {"artist": "Ada", "album": "Long", "title": f"Song {track}", "tracknumber": track}
        collection.song(root / f"{track}.flac", music / "untagged.flac", **tags)
    empty_box.use_library(root)
    empty_box.segue("random", "on")
    return empty_box


def test_play_from_here_on_starts_with_that_song(long_album, visit):
    page = visit("library?artist=Ada&album=Long")
    # The first finds an idle player, and the others a playing one.
    for track in [3, 1, 5]:
        tap(row(page, f"Song {track}"))
        choose(page, "Play from here on")
        expect(page.locator("#toast")).to_contain_text(f"Song {track} (")
        assert long_album.segue("status")["title"] == f"Song {track}"


def test_a_row_that_is_tapped_far_down_stays_in_sight_and_a_playlist_has_the_order_shown(long_album, visit):
    box = long_album
    box.segue("add", box.folder / "music")
    page, title = visit("queue"), box.titles()[55]
    expect(page.locator("#queue [aria-current]")).to_be_visible()
    page.locator("#queue-scroller").evaluate("it => it.scrollTo(0, it.scrollHeight)")
    tap(row(page, title))
    expect(page.locator("#queue [aria-current] b")).to_have_text(title)
    expect(row(page, title)).to_be_in_viewport(ratio=1)

    tap(button(page, "More for the queue"))
    choose(page, "Save as a playlist")
    page.get_by_label("Name").fill("Mix")
    choose(page, "Save")
    expect(page.locator("#toast")).to_have_text("Saved Mix")
    saved = [entry["title"] for entry in box.segue("playlist", "show", "Mix")]
    assert saved[1:] == box.titles()
    assert saved[:8] == page.locator("#queue li b").all_inner_texts()[:8]
