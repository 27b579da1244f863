"""The guide's examples that need the package, as its owner types them. tests/manual runs the others."""

import shlex
import subprocess

from household import SCENES, write_music
from on_board_disks import fat_disk, insert, pull
from on_board_page import WGET, ports
from pages import DOCS, all_pages, blocks, follow
from virtual_board import HOST, PROJECT, attempt, await_status, board, owner_environment, segue, sh

COMPUTER = HOST / "computer"


def as_typed(command, language):
    """An `sh` block is typed on the owner's computer, and a `console` block on the box."""
    if language == "console":
        return attempt(f"runuser -l pi -c {shlex.quote(command)} 2>&1")
    command = command.replace("~/Music", f"{COMPUTER}/Music").replace("board/", f"{PROJECT}/board/")
    return subprocess.run(
        ["bash", "-c", command],
        cwd=COMPUTER,
        env=owner_environment(SEGUE_ROUTES="debian"),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def examples(page):
    """Outside the guide, an `sh` block is only an illustration."""
    languages = ["console", "sh"] if page.parent.name == "guide" else ["console"]
    return [block for block in blocks(page, *languages) if block.needs_service]


def follow_page(name):
    follow(examples(DOCS / "guide" / name), as_typed, SCENES)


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
    assert sh("stat -c %a ~pi/segue-backup.tar.gz") == "600"


def test_the_guide_plays_a_stick():
    stick = fat_disk("guide", "MUSIC", ["One.wav", "Two.wav"])
    insert(stick)
    try:
        follow_page("disks.md")
        await_status(state="playing", path="/media/segue/MUSIC/One.wav")
    finally:
        pull(stick)


def test_the_guide_s_other_commands_for_the_service_work():
    done = ["install.md", "backup.md", "disks.md"]
    rest = [block for page in all_pages() if page.name not in done for block in examples(page)]
    assert len(rest) >= 9
    follow(rest, as_typed, SCENES)


def test_the_page_gets_another_name_and_port_by_the_lines_that_the_guide_links_to():
    overrides = blocks(DOCS / "reference/network.md", "ini")
    for unit, block in zip(["segue-serve.service", "segue-http.socket"], overrides, strict=True):
        (HOST / "override.conf").write_text(block.text)
        sh(f"install -D -m 644 -t /etc/systemd/system/{unit}.d /host/override.conf")
    sh("systemctl disable --now segue-http.socket && systemctl daemon-reload")
    sh("systemctl enable --now segue-http.socket")
    assert "volume" in sh(f"{WGET} --header 'Host: music.example' http://127.0.0.1:8080/api/status")
    assert 80 not in ports() and "segue-http" not in sh("ls /etc/avahi/services")
