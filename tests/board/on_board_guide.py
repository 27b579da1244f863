"""The guide's examples that need the package, as its owner types them. tests/manual runs the others."""

import shlex
import subprocess

from household import SCENES, write_music
from on_board_disks import fat_disk, insert, pull
from on_board_page import ports
from pages import DOCS, all_pages, blocks, follow
from virtual_board import HOST, PROJECT, attempt, await_status, board, owner_s_environment, segue, sh

COMPUTER = HOST / "computer"


def as_typed(command, language):
    """An `sh` block is typed on the owner's computer, and a `console` block on the box."""
    if language == "console":
        return attempt(f"runuser -l pi -c {shlex.quote(command)} 2>&1")
    command = command.replace("~/Music", f"{COMPUTER}/Music").replace("board/", f"{PROJECT}/board/")
    return subprocess.run(
        ["bash", "-c", command],
        cwd=COMPUTER,
        env=owner_s_environment(SEGUE_ROUTES="debian"),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def follow_page(name):
    examples = [block for block in blocks(DOCS / "guide" / name, "console", "sh") if block.needs_service]
    assert examples, name
    follow(examples, as_typed, SCENES)


def test_the_guide_leads_from_a_blank_board_to_music():
    sh("dpkg -P segue && rm -rf /srv/music")
    # A start-up file that prints something breaks scp, and sudo warns of a host name that it cannot resolve.
    sh("sed -i 1d ~pi/.bashrc && echo 127.0.1.1 $(hostname) >>/etc/hosts")
    COMPUTER.mkdir()
    write_music(COMPUTER)
    board("plug")
    try:
        follow_page("install.md")
        await_status(state="playing", list_length=11, output=lambda output: "CARD=Audio" in str(output))
        sh("segue set audio_sink hw:Dummy")
    finally:
        board("unplug")
    assert ports() == {80}


def test_the_guide_s_backup_brings_back_what_was_saved_and_nothing_later():
    follow_page("backup.md")
    await_status(state="playing", album="Low Tide", store_error=None)
    assert segue("get root_folder") == {"root_folder": "/srv/music"}


def test_the_guide_plays_a_stick():
    stick = fat_disk("guide", "MUSIC", ["One.wav", "Two.wav"])
    sh("rm -f /var/lib/segue-disks/labels")
    insert(stick)
    try:
        follow_page("disks.md")
        await_status(state="playing", path="/media/segue/MUSIC/One.wav")
    finally:
        pull(stick)


def test_the_guide_s_other_commands_for_the_service_work():
    done = ["install.md", "backup.md", "disks.md"]
    for page in all_pages():
        needs_service = any(block.needs_service for block in blocks(page, "console"))
        if needs_service and page.name not in done:
            follow_page(page.name)
