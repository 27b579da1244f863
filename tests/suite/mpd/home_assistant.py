"""Makes the calls of Home Assistant's MPD integration, which connects anew for each of them.

The arguments are the server's port and a URL to play. It runs in the music's folder.
"""

import asyncio
import contextlib
import sys
from pathlib import Path

from mpd.asyncio import MPDClient
from mpd.base import CommandError


@contextlib.asynccontextmanager
async def connection():
    client = MPDClient()
    await client.connect("127.0.0.1", int(sys.argv[1]))
    try:
        yield client
    finally:
        client.disconnect()


async def call(name, *arguments):
    async with connection() as client:
        return await getattr(client, name)(*arguments)


async def poll():
    async with connection() as client:
        return await client.status(), await client.currentsong(), await client.listplaylists()


async def play(how, what):
    async with connection() as client:
        await client.clear()
        await getattr(client, how)(what)
        await client.play()


async def main():
    status, song, playlists = await poll()
    assert (status["state"], song, playlists[0]["playlist"]) == ("stop", {}, "Morning")
    assert {"albumart", "readpicture"} <= set(await call("commands"))

    await play("load", "Morning")
    status, song, _ = await poll()
    assert (status["state"], song["title"], song["artist"], song["time"]) == ("play", "Lark", "Ada", "600")
    picture = await call("readpicture", song["file"])
    assert (picture["type"], picture["binary"]) == ("image/png", Path("../cover.png").read_bytes())
    with contextlib.suppress(CommandError):
        await call("albumart", song["file"])
        raise AssertionError("there is no picture beside it")

    for name, *arguments in [
        ("next",),
        ("previous",),
        ("pause", 1),
        ("seekcur", 90),
        ("setvol", 35),
        ("repeat", 1),
    ]:
        await call(name, *arguments)
    status, song, _ = await poll()
    shown = [status[key] for key in ("state", "elapsed", "time", "volume", "repeat")]
    assert (shown, song["title"]) == (["pause", "90.000", "90:600", "35", "1"], "Lark"), status

    for name, *arguments in [("pause", 0), ("stop",), ("repeat", 0), ("setvol", 100)]:
        await call(name, *arguments)
    await play("add", sys.argv[2])
    assert (await call("playlistinfo"))[0]["file"] == sys.argv[2]


asyncio.run(main())
