//! Draws a song's loudness over time, with its points, as an SVG picture.
//!
//! The picture has no style sheet, which the page's policy would forbid, and no text from the file. Its colours can be
//! read on a light ground and on a dark one.

use std::fmt::Write;

use crate::passage::Ticks;
use crate::protocol::Analysis;

const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 190.0;
const LEFT: f64 = 30.0;
const RIGHT: f64 = WIDTH - 4.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = HEIGHT - 42.0;
/// The scale goes from 0 LUFS down to this.
const QUIETEST: f64 = -70.0;

const INK: &str = "#857d75";
const SOUND: &str = "#2f8f9d";
const POINT: &str = "#d9662b";

fn clock(seconds: f64) -> String {
    let full = Ticks::from_seconds((seconds * 10.0).round() / 10.0).to_string();
    full.strip_prefix("0:0").or(full.strip_prefix("0:")).unwrap_or(&full).into()
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{words}</text>"#)
}

pub fn picture(analysis: &Analysis) -> String {
    let &Analysis { loudness, range, true_peak, start, lead_in, lead_out, end, from, to, .. } = analysis;
    let x_of = |time: f64| LEFT + (RIGHT - LEFT) * (time - from) / (to - from);
    let y_of = |level: f64| TOP + (BOTTOM - TOP) * (level / QUIETEST).clamp(0.0, 1.0);
    let summary = format!("{loudness:.1} LUFS, range {range:.1} LU, true peak {true_peak:.1} dBTP");
    let mut shapes = vec![format!("<title>{summary}</title>"), text(LEFT, 14.0, "start", INK, &summary)];

    for level in [0.0, -20.0, -40.0, -60.0] {
        let y = y_of(level);
        shapes.push(format!(r#"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="{INK}" opacity="0.3"/>"#));
        shapes.push(text(LEFT - 5.0, y + 4.0, "end", INK, &level.to_string()));
    }

    let mut outline = format!("M{LEFT} {BOTTOM}");
    let step = (RIGHT - LEFT) / analysis.levels.len() as f64;
    for &level in &analysis.levels {
        let _ = write!(outline, "V{:.1}h{step:.3}", y_of(level.into()));
    }
    shapes.push(format!(r#"<path d="{outline}V{BOTTOM}z" fill="{SOUND}" opacity="0.6"/>"#));
    let y = y_of(loudness);
    shapes.push(format!(r#"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="{INK}" stroke-dasharray="4 3"/>"#));

    // Where the song may be heard together with a neighbour, the picture is shaded.
    for (earlier, later) in [(start, lead_in), (lead_out, end)] {
        let band = format!("M{:.1} {TOP}V{BOTTOM}H{:.1}V{TOP}", x_of(earlier), x_of(later));
        shapes.push(format!(r#"<path d="{band}z" fill="{POINT}" opacity="0.25"/>"#));
    }
    let labels =
        [("start", start, 1.0), ("lead-in", lead_in, 2.0), ("lead-out", lead_out, 1.0), ("end", end, 2.0)];
    for (index, (name, time, row)) in labels.into_iter().enumerate() {
        shapes.push(format!(r#"<path d="M{:.1} {TOP}V{BOTTOM}" stroke="{POINT}"/>"#, x_of(time)));
        let (x, anchor) = if index < 2 { (LEFT, "start") } else { (RIGHT, "end") };
        shapes.push(text(x, BOTTOM + 17.0 * row, anchor, POINT, &format!("{name} {}", clock(time))));
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" font-family=\"sans-serif\" \
         font-size=\"13\">\n{}\n</svg>\n",
        shapes.join("\n")
    )
}
