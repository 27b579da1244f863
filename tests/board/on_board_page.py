"""The page on the virtual board. The upgrade has turned it on, by `board/deploy --http`."""

import json
import re
import subprocess

from on_board_mpd import MPC
from virtual_board import HOST, attempt, await_status, background, fresh, sh, until

WGET = "busybox wget -q -O -"


def post(route, body):
    json_type = "--header 'Content-Type: application/json'"
    return json.loads(sh(f"{WGET} {json_type} --post-data '{json.dumps(body)}' http://127.0.0.1/api/{route}"))


def is_announced():
    return re.search(r"^=.*Segue.*;80;", attempt("avahi-browse -rtp _http._tcp").stdout, re.MULTILINE)


def ports():
    return {int(port) for port in re.findall(r":(80|6600) ", sh("busybox netstat -ltn"))}


def test_a_large_cover_is_scaled_inside_the_server_s_unit():
    fresh()
    picture = ["-f", "lavfi", "-i", "testsrc=s=3000x3000", "-frames:v", "1", HOST / "cover.jpg"]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *picture], check=True)
    sh("install -m 644 /host/cover.jpg /srv/music/album && segue library update --wait")
    try:
        sh(f"{WGET} 'http://127.0.0.1/api/cover?uri=album&size=300' >/host/small.jpg")
    finally:
        sh("rm /srv/music/album/cover.jpg")
    size = ["-show_entries", "stream=width,height", "-of", "csv=p=0", HOST / "small.jpg"]
    assert subprocess.check_output(["ffprobe", "-v", "error", *size], text=True).strip() == "300,300"


def test_the_page_shares_the_server_and_its_password_and_each_port_is_switched_by_itself():
    fresh()
    until("the announcement", is_announced)
    assert "<title>Segue</title>" in sh(f"{WGET} --header 'Host: board.local' http://127.0.0.1/")
    assert "403" in attempt(f"{WGET} --header 'Host: other.example' http://127.0.0.1/").stderr
    sh("segue library update --wait")
    assert post("add", {"uri": "album/2.wav"})["added"] == 1
    await_status(path="/srv/music/album/2.wav")
    sh(f"{MPC} status")
    assert len(sh("pgrep -f 'segue-net [s]erve'").split()) == 1

    # An app that reconnects at once must not keep a port from being turned on or off.
    background(f"while [ ! -e /run/enough ]; do {MPC} idle; done")
    try:
        sh("systemctl disable --now segue-http.socket")
        until("the server again", lambda: attempt(f"{MPC} status").returncode == 0)
        assert ports() == {6600}
        until("the withdrawal", lambda: not is_announced())
        sh("systemctl enable --now segue-http.socket")
        assert post("volume", {"to": 41}) == {"volume": 41} and "41%" in sh(f"{MPC} volume")
    finally:
        sh("touch /run/enough")
    sh("systemctl disable --now segue-mpd.socket")
    assert post("pause", {}) == {} and ports() == {80}

    sh("(umask 077 && echo sesame >/etc/segue/password) && systemctl try-restart segue-serve")
    assert "401" in attempt(f"{WGET} http://127.0.0.1/api/status").stderr
    assert "paused" in sh(f"{WGET} --header 'Authorization: Bearer sesame' http://127.0.0.1/api/status")
    sh(f"rm /etc/segue/password && systemctl enable --now segue-mpd.socket && {MPC} status")
    assert ports() == {80, 6600}
