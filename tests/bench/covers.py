"""Small covers: how long each kind of picture takes, and the server's memory when many are asked for at once."""

import shutil
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import music
from browsing import SegueWithPage
from players import until
from report import row

# Each with the command that makes it from the picture `$1`.
KINDS = {
    "baseline.jpg": 'cjpeg -quality 92 -sample 1x1 "$1"',
    "progressive.jpg": 'cjpeg -quality 92 -sample 1x1 -progressive "$1"',
    "plain.png": 'ffmpeg -v error -i "$1" -f apng -',
    "lossy.webp": 'ffmpeg -v error -i "$1" -f webp -',
}
AT_ONCE = 24
# The unit's MemoryMax.
MAX_MB = 128


def albums():
    out = music.FOLDER / "covers"
    if not out.exists():
        draft, picture = out.with_name("draft-covers"), music.FOLDER / "cover.ppm"
        draft.mkdir(parents=True, exist_ok=True)
        source = "mandelbrot=s=3000x3000,noise=alls=20"
        subprocess.run(
            ["ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", source, "-frames:v", "1", picture],
            check=True,
        )
        for kind, command in KINDS.items():
            (draft / kind).mkdir(parents=True, exist_ok=True)
            shutil.copy(music.path("blip.flac"), draft / kind)
            (draft / kind / kind).write_bytes(subprocess.check_output(["sh", "-c", command, "sh", picture]))
        draft.rename(out)
    return out


def covers():
    with SegueWithPage(albums()) as segue:
        until(lambda: segue.ask("library")["updating"] is None and segue.is_listening(), 0.2)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def fetch(kind, size):
            return opener.open(f"http://127.0.0.1:{segue.port}/api/cover?uri={kind}&size={size}").read()

        for kind in KINDS:
            began = time.monotonic()
            small = fetch(kind, 300)
            row(f"a {kind} of 3,000 pixels at size 300, ms", 1000 * (time.monotonic() - began))
            row("  kB", len(small) / 1000, goal=60)
        # Each has a size of its own, so that none comes from the cache.
        with ThreadPoolExecutor(AT_ONCE) as pool:
            list(pool.map(fetch, list(KINDS) * (AT_ONCE // len(KINDS)), range(1024, 0, -1024 // AT_ONCE)))
        row(
            f"peak resident MB of segue-net, with {AT_ONCE} at once",
            segue.proc("VmHWM", segue.server.pid) / 1024,
            goal=MAX_MB,
        )
        row("  resident MB afterwards", segue.proc("VmRSS", segue.server.pid) / 1024)
