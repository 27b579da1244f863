"""Radio and podcasts on the virtual board, from servers on its own loopback."""

import random
import subprocess

from virtual_board import (
    HOST,
    assert_sandboxed,
    attempt,
    await_status,
    background,
    capture,
    fresh,
    segue,
    sh,
    until,
    write_wav,
)

# An address that is kept for documentation. On the board's loopback it stands for a public server.
PUBLIC = "203.0.113.1"
SERVER = r"""#!/bin/sh
read -r _ path _
while read -r line && [ ${#line} -gt 1 ]; do :; done
case $path in
  /inward) printf 'HTTP/1.0 302 Found\r\nLocation: http://127.0.0.1:8000/live\r\n\r\n' ;;
  /feed) printf 'HTTP/1.0 200 OK\r\n\r\n<rss><title>News</title>%s%s</rss>' \
    '<item><title>Inward</title><enclosure url="http://127.0.0.1:8000/episode"/></item>' \
    '<item><title>Today</title><enclosure url="/episode"/></item>' ;;
  /episode) printf 'HTTP/1.0 200 OK\r\nContent-Length: %s\r\n\r\n' "$(wc -c </run/station.ogg)" && cat /run/station.ogg ;;
  *) printf 'ICY 200 OK\r\nicy-name: Board\r\n\r\n' && cat /run/station.ogg && cat >/dev/null ;;
esac
"""


def fetchers():
    return attempt("pgrep -x segue-net").stdout.split()


def start_servers():
    """Returns the station's samples."""
    samples = random.Random(13).randbytes(4 * 44100 * 25)
    write_wav("station.wav", samples)
    (HOST / "server").write_text(SERVER)
    for command in [
        "ffmpeg -v error -y -i music/station.wav -c:a flac -metadata title=Noise station.ogg",
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout ca.key -subj /CN=authority -out ca.crt",
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout own.key -subj /CN=localhost -out own.crt -CA ca.crt"
        " -CAkey ca.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
    ]:
        subprocess.run(command.split(), cwd=HOST, check=True, capture_output=True)
    sh("cp /host/station.ogg /host/own.* /run && install /host/server /usr/local/bin")
    sh("getent hosts localhost || echo 127.0.0.1 localhost >>/etc/hosts")
    attempt(f"busybox ip address add {PUBLIC}/32 dev lo")
    for address in [
        "TCP-LISTEN:8000,bind=127.0.0.1",
        f"TCP-LISTEN:8000,bind={PUBLIC}",
        "OPENSSL-LISTEN:8443,bind=127.0.0.1,cert=/run/own.crt,key=/run/own.key,verify=0",
    ]:
        background(f"socat {address},fork,reuseaddr EXEC:server")
    until("the servers", lambda: sh("busybox netstat -ltn | grep -cE ':8(000|443) ' || true") == "3")
    return samples


def test_radio_comes_through_a_sandboxed_fetcher_of_its_own():
    samples = start_servers()
    fresh("hw:Loopback,0")
    sh("segue volume 100 && segue station save One http://localhost:8000/live")
    with capture():
        segue("station next")
        await_status(title="One", station="Board", song="Noise", position=lambda seconds: seconds > 3)
    middle = len(samples) // 25 * 3 // 2
    assert samples[middle : middle + 40000] in (HOST / "capture").read_bytes()

    [fetcher] = fetchers()
    unit = sh(f"ps -o unit= -p {fetcher}")
    assert unit.startswith("segue-fetch@") and sh(f"ps -o uid= -p {fetcher}") not in ("0", sh("id -u segue"))
    assert_sandboxed(unit)
    assert not attempt(f"ls /proc/{fetcher}/root/srv/music /proc/{fetcher}/root/dev/snd").stdout
    assert sh("systemctl show -P RestrictAddressFamilies segued") == "AF_UNIX"
    assert attempt("runuser -u pi -- socat -u /dev/null UNIX-CONNECT:/run/segue-fetch.sock").returncode

    sh(f"kill -KILL {fetcher}")
    until("another fetcher", lambda: fetchers() not in ([], [fetcher]))
    sh("segue pause")
    until("the hang-up", lambda: not fetchers())
    assert not sh("systemctl list-units --failed --no-legend 'segue*'")

    fresh()
    sh(f"segue add http://{PUBLIC}:8000/inward")
    await_status(state="idle", last_error=lambda error: "private address" in str(error))
    sh("segue add https://localhost:8443/live")
    await_status(state="idle", last_error=lambda error: "not trusted" in str(error))

    # As after a cold start, when the clock is behind until the network sets it.
    sh("cat /host/ca.crt >>/etc/ssl/certs/ca-certificates.crt && date -s '-2 days'")
    try:
        sh("segue add https://localhost:8443/live")
        await_status(state="waiting", reason=lambda reason: "clock" in str(reason))
        sh("systemctl restart segued")
        await_status(state="waiting", reason=lambda reason: "clock" in str(reason))
    finally:
        sh("date -s '+2 days 1 minute'")
    await_status(state="playing", song="Noise")
    assert segue("station list")[0]["name"] == "One"
    sh("segue clear && segue station delete One && pkill socat")


def test_a_podcast_is_read_by_the_sandboxed_fetcher_and_keeps_its_place():
    start_servers()
    fresh()
    assert segue(f"podcast add http://{PUBLIC}:8000/feed")["name"] == "News"
    assert [episode["title"] for episode in segue("podcast episodes news")] == ["Today"], (
        "nothing private is taken"
    )
    segue("podcast play news")
    await_status(state="playing", title="Today", position=lambda seconds: seconds > 0)
    sh("segue pause && segue seek 10 && segue clear && systemctl kill --signal KILL segued")
    until("the restart", lambda: attempt("segue bookmarks").stdout.startswith("Today"))
    segue("bookmarks play")
    await_status(state="playing", title="Today", position=lambda seconds: seconds > 10)
    sh("test -s /var/lib/segue/episodes.db && segue clear && segue podcast delete News && pkill socat")
    until("the fetchers' end", lambda: not fetchers())
