"""A made-up collection, with covers that are worked out from formulas."""

import shutil
import subprocess

# Artist, album, the cover's two colours and its pattern, and the titles.
ALBUMS = [
    (
        "Harbour Lights",
        "Low Tide",
        "0b3954",
        "ff9d5c",
        "rings",
        "Slack Water|Salt Road|Lanterns|The Long Jetty",
    ),
    ("Harbour Lights", "Weather Report", "f2e8cf", "386641", "waves", "Drizzle|Bright Spells"),
    ("Émile Quartet", "Nuit Blanche", "1b1b3a", "f7e8a4", "sun", "Étoile|Minuit Passé|Rue Vide"),
    ("paper kites club", "Updraft", "e63946", "f1faee", "stripes", "String Theory|Tailwind"),
    ("The Kettles", "Rolling Boil", "ffb703", "023047", "waves", "Whistle|Second Cup|Limescale Blues"),
    ("Zinc Garden", "Volume 2", "2a9d8f", "e9c46a", "sun", "Trellis|Rust and Roses"),
    ("Zinc Garden", "Volume 10", None, None, None, "Frost"),
]
PATTERNS = {
    "rings": "0.5+3*sin(hypot(X-W*0.3,Y-H*0.75)/11)*exp(-hypot(X-W*0.3,Y-H*0.75)/260)-Y/H*0.3",
    "waves": "0.5+6*sin((Y+26*sin(X/55+Y/90))/13)",
    "sun": "W*0.27-hypot(X-W*0.6,Y-H*0.4)-400*gt(Y,H*0.5)*gt(sin(Y/3),0)",
    "stripes": "0.5+12*sin((X+Y)/34)*sin((X-Y)/90)",
}


def ffmpeg(source, *arguments):
    subprocess.run(
        ["ffmpeg", "-nostdin", "-v", "error", "-y", "-f", "lavfi", "-i", source, *arguments], check=True
    )


def cover(path, ground, figure, pattern):
    mix = f"clip({PATTERNS[pattern]},0,1)"
    pairs = zip("rgb", bytes.fromhex(ground), bytes.fromhex(figure), strict=True)
    channels = ":".join(f"{name}='lerp({low},{high},{mix})'" for name, low, high in pairs)
    ffmpeg(f"color=s=480x480,format=gbrp,geq={channels}", "-frames:v", "1", path)


def silence(path, seconds):
    ffmpeg("anullsrc=r=8000:cl=stereo", "-t", str(seconds), "-sample_fmt", "s16", "-bitexact", path)


def tune(path, seconds):
    """A tone that begins after two seconds of silence, and fades out over its last ten."""
    shape = f"afade=t=out:st={seconds - 14}:d=10,adelay=2s,apad=whole_dur={seconds},atrim=end={seconds}"
    ffmpeg(f"sine=r=8000,{shape}", "-ac", "2", "-sample_fmt", "s16", "-bitexact", path)


def song(path, template, **tags):
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(template, path)
    options = [f"--set-tag={name}={value}" for name, value in tags.items()]
    subprocess.run(["metaflac", "--no-utf8-convert", "--remove-all-tags", *options, path], check=True)


def write(folder):
    """Makes `music` there. No song is so short that it ends during a test, or so long that it is a book."""
    templates = [folder / f"{seconds}.flac" for seconds in (400, 347, 512, 289)]
    for template in templates:
        silence(template, template.stem)
    for artist, album, ground, figure, pattern, titles in ALBUMS:
        place = folder / "music" / artist / album
        for track, title in enumerate(titles.split("|"), 1):
            tags = {"artist": artist, "album": album, "title": title, "tracknumber": track}
            song(place / f"{track} {title}.flac", templates[track - 1], **tags)
        if pattern:
            cover(place / "cover.png", ground, figure, pattern)
    song(folder / "music/untagged.flac", templates[0])
    (folder / "music/best.m3u").write_text("untagged.flac\nZinc Garden/Volume 10/1 Frost.flac\n")
    return folder / "music"
