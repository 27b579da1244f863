"""A made-up collection of short, fully tagged files, made once and kept under target/."""

import random
import struct

import music

SYLLABLES = [start + vowel for start in "b ch d f g k l m n p r s t v w".split() for vowel in "aeiouéö"]
GENRES = "Rock Pop Jazz Folk Blues Soul Punk Metal Opera Techno House Reggae Swing Tango Gospel Funk".split()
FRAMES = {
    "TITLE": "TIT2",
    "ARTIST": "TPE1",
    "ALBUMARTIST": "TPE2",
    "ALBUM": "TALB",
    "GENRE": "TCON",
    "DATE": "TDRC",
    "COMPOSER": "TCOM",
    "TRACKNUMBER": "TRCK",
}


def flac(audio, tags):
    """The template's stream info, our comments, and its frames."""
    at, last = 4, False
    while not last:
        last, at = audio[at] & 0x80, at + 4 + int.from_bytes(audio[at + 1 : at + 4], "big")
    fields = [f"{key}={value}".encode() for key, value in tags.items()]
    block = struct.pack("<II", 0, len(fields)) + b"".join(struct.pack("<I", len(f)) + f for f in fields)
    return b"fLaC\0" + audio[5:42] + b"\x84" + len(block).to_bytes(3, "big") + block + audio[at:]


def mp3(audio, tags):
    def sized(body):
        return bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0))

    texts = {FRAMES[key]: b"\3" + value.encode() for key, value in tags.items()}
    frames = b"".join(name.encode() + sized(text) + b"\0\0" + text for name, text in texts.items())
    return b"ID3\4\0\0" + sized(frames) + frames + audio


def songs(count):
    """Each song's path and tags. An artist has four albums of ten songs, in FLAC and MP3 by turns."""
    draw = random.Random(14)
    words = ["".join(draw.choices(SYLLABLES, k=draw.randint(2, 4))) for _ in range(20_000)]

    def name(most):
        return " ".join(draw.choices(words, k=draw.randint(2, most))).title()

    for number in range(count):
        if number % 40 == 0:
            artist, genre = name(2), GENRES[number // 40 % len(GENRES)]
        if number % 10 == 0:
            album, date, composer = name(3), str(draw.randint(1950, 2025)), name(2)
        title, track, kind = name(4), number % 10 + 1, ["flac", "mp3"][number // 10 % 2]
        values = [title, artist, artist, album, genre, date, composer, str(track)]
        yield f"{artist}/{album}/{track:02} {title}.{kind}", dict(zip(FRAMES, values, strict=True))


def folder(count):
    out = music.FOLDER / f"library-{count}"
    if not out.exists():
        draft = out.with_name("draft-library")
        audio = {kind: music.path(f"blip.{kind}").read_bytes() for kind in ("flac", "mp3")}
        for name, tags in songs(count):
            path, kind = draft / name, name.rsplit(".")[-1]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes({"flac": flac, "mp3": mp3}[kind](audio[kind], tags))
        draft.rename(out)
    return out
