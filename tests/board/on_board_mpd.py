"""The library and MPD apps on the virtual board. The upgrade has turned them on, by `board/deploy --mpd`."""

import re

from virtual_board import assert_sandboxed, attempt, await_status, board, fresh, segue, sh, until

MPC = "mpc --host 127.0.0.1"


def is_announced():
    return re.search(r"^=.*Segue.*;6600;", attempt("avahi-browse -rtp _mpd._tcp").stdout, re.MULTILINE)


def found(words):
    return [song["uri"] for song in segue(f"find {words}")]


def test_mpd_apps_come_through_a_sandboxed_server_that_starts_at_boot_and_is_announced():
    fresh()
    sh("sync")
    board("cut")
    await_status(state="idle")
    until("the announcement", is_announced)
    assert not attempt("pgrep -x segue-net").stdout, "it is started by the first app"
    sh(f"segue library update --wait && {MPC} add album && {MPC} play 3")
    await_status(state="playing", path="/srv/music/album/2.wav")
    sh("button 17 0.3")
    until("the button's skip", lambda: sh(f"{MPC} current") == "album/3.wav")

    assert_sandboxed("segue-serve")
    server = sh("systemctl show -P MainPID segue-serve")
    assert sh(f"ps -o uid= -p {server}") not in ("0", sh("id -u segue"))
    assert not attempt(f"ls /proc/{server}/root/srv/music /proc/{server}/root/dev/snd").stdout
    sh(f"kill -KILL {server}")
    until("another server", lambda: "album/3.wav" in attempt(f"{MPC} current").stdout)
    sh("systemctl restart segued")
    until("the daemon", lambda: "album/3.wav" in attempt(f"{MPC} current").stdout)

    sh("(umask 077 && echo sesame >/etc/segue/password) && systemctl try-restart segue-serve")
    assert "permission" in attempt(f"{MPC} status").stderr
    sh("mpc --host sesame@127.0.0.1 clear")

    sh("systemctl disable --now segue-mpd.socket")
    assert ":6600 " not in sh("busybox netstat -ltn") and not attempt("pgrep -x segue-net").stdout
    until("the withdrawal", lambda: not is_announced())
    sh(f"rm /etc/segue/password && systemctl enable --now segue-mpd.socket && {MPC} status")


def test_the_library_follows_a_copy_and_a_mount_and_keeps_a_disk_that_is_away():
    sh("cp /srv/music/album/0.wav /srv/music/copied.wav")
    until("the copy", lambda: found("copied") == ["copied.wav"])
    sh("mkdir -p /run/stick /srv/music/stick && mount -t tmpfs none /run/stick")
    sh("cp /srv/music/copied.wav /run/stick/mounted.wav && segue library update --wait")
    sh("mount --bind /run/stick /srv/music/stick")
    until("the mount", lambda: found("mounted") == ["stick/mounted.wav"])
    sh("umount /srv/music/stick /run/stick && rm /srv/music/copied.wav && segue library update --wait")
    sh("rmdir /srv/music/stick && segue library update --wait")
    assert found("mounted") and not found("copied")
    sh("segue library rebuild --wait")
    assert not found("mounted") and found("album")
