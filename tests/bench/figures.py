"""Draws the pictures in docs/reference from what Segue plays and measures. Run by `tests/run bench figures`."""

import array

import music
from players import PROJECT, SEGUED, Segue, output, until

WIDTH, LEFT, TOP, HEIGHT = 700, 30, 50, 110
COLOURS = ["#2b6cb0", "#dd6b20"]


def play(*passages):
    """The peak level of each side, 50 times a second. Passage n has a tone on side n only."""
    with Segue("format S16_LE rate 44100", record=True) as segue:
        segue.volume(100)
        for side, points in enumerate(passages):
            path = music.FOLDER / f"tone-{side}.wav"
            path.parent.mkdir(exist_ok=True)
            sides = ["sin(2*PI*440*t)|0", "0|sin(2*PI*660*t)"][side]
            output("ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", f"aevalsrc={sides}:d=10", path)
            segue.add(path, points=points)
        until(lambda: segue.ask("status")["state"] == "idle")
        segue.stop()
        samples = array.array("h", (segue.folder / "played.raw").read_bytes())
    slices = range(0, len(samples) - 1764, 1764)
    return [[max(samples[at + side : at + 1764 : 2]) / 32768 for at in slices] for side in (0, 1)]


def draw(name, seconds, offset, levels, marks):
    def x(time):
        return f"{LEFT + WIDTH * time / seconds:.1f}"

    bottom = TOP + HEIGHT
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for colour, side in zip(COLOURS, levels, strict=True):
        points = " ".join(
            f"{x(offset + (n + 0.5) / 50)},{bottom - HEIGHT * level:.0f}" for n, level in enumerate(side)
        )
        end = x(offset + len(side) / 50)
        parts.append(
            f'<polygon points="{x(offset)},{bottom} {points} {end},{bottom}" fill="{colour}" opacity=".5"/>'
        )
    for label, time, row in marks:
        parts.append(f'<path d="M{x(time)} {22 + 16 * row}V{bottom}" stroke="#444" stroke-dasharray="3"/>')
        parts.append(f'<text x="{x(time)}" y="{18 + 16 * row}">{label}</text>')
    parts.append(f'<path d="M{LEFT} {bottom}h{WIDTH}" stroke="black"/>')
    parts += [f'<text x="{x(second)}" y="{bottom + 18}">{second} s</text>' for second in range(seconds + 1)]
    size = f'width="{WIDTH + 2 * LEFT}" height="{bottom + 28}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" text-anchor="middle">'
    (PROJECT / "docs/reference" / name).write_text("\n".join([head, *parts, "</svg>\n"]))


def figures():
    points = {"start": 1, "fade_in": 2.5, "lead_in": 3.5, "lead_out": 6, "fade_out": 7, "end": 9}
    curves = {"fade_in_curve": "linear", "fade_out_curve": "cosine"}
    draw("points.svg", 10, 1, play(points | curves), [(name, at, 0) for name, at in points.items()])
    first, second = {"lead_out": 3, "fade_out": 3, "end": 6}, {"fade_in": 2, "lead_in": 2, "end": 5}
    marks = [
        ("A: lead_out, fade_out", 3, 0),
        ("B: start", 4, 1),
        ("A: end", 6, 0),
        ("B: lead_in, fade_in", 6, 1),
    ]
    draw("crossfade.svg", 9, 0, play(first, second), marks)
    song = "/usr/share/scummvm/drascula/audio/track10.ogg"
    picture = PROJECT / "docs/reference/loudness.svg"
    output(SEGUED.with_name("segue"), "--socket", "/nonexistent", "analyze", "--svg", picture, song)
