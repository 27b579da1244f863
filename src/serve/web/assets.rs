//! The page's files are built into the program as they are written, and served from here.

use std::io::Read;
use std::sync::LazyLock;

use flate2::Compression;
use flate2::read::GzEncoder;

use super::http::{Error, Message, Method, Response, Result};

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_bytes!(concat!("page/", $name)))),*]
    };
}

const FILES: &[(&str, &[u8])] = files![
    "index.html",
    "manifest.json",
    "icon.svg",
    "icon.png",
    "base.css",
    "views.css",
    "bounce.js",
    "main.js",
    "core/api.js",
    "core/dom.js",
    "core/live.js",
    "core/toast.js",
    "core/words.js",
    "views/alarms.js",
    "views/books.js",
    "views/box.js",
    "views/browsing.js",
    "views/byline.js",
    "views/calls.js",
    "views/cards.js",
    "views/directory.js",
    "views/equalizers.js",
    "views/library.js",
    "views/loudness.js",
    "views/modes.js",
    "views/notices.js",
    "views/now.js",
    "views/podcast.js",
    "views/presets.js",
    "views/queue.js",
    "views/tone.js",
    "widgets/adding.js",
    "widgets/alarm-form.js",
    "widgets/covers.js",
    "widgets/drag.js",
    "widgets/list.js",
    "widgets/naming.js",
    "widgets/picker.js",
    "widgets/rows.js",
    "widgets/sheet.js",
    "widgets/slider.js",
];

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        _ => "application/json",
    }
}

/// Returns a checksum of all the files, so that a page that is open during an upgrade knows to load itself anew.
pub fn version() -> &'static str {
    static VERSION: LazyLock<String> = LazyLock::new(|| {
        let mut sum = flate2::Crc::new();
        FILES.iter().for_each(|(_, bytes)| sum.update(bytes));
        format!("{:x}", sum.sum())
    });
    &VERSION
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(bytes, Compression::default()).read_to_end(&mut packed).expect("both ends are memory");
    packed
}

/// A coding is refused by the weight 0, and `*` stands for those that are not named (RFC 9110, 12.5.3).
fn accepts_gzip(message: &Message) -> bool {
    let accepts = |wanted: &str| {
        message.list("Accept-Encoding").find_map(|member| {
            let (name, weight) = member.split_once(';').unwrap_or((member, ""));
            let is_refused = weight.split_once('=').is_some_and(|(_, number)| number.parse() == Ok(0.0));
            name.trim_ascii().eq_ignore_ascii_case(wanted).then_some(!is_refused)
        })
    };
    accepts("gzip").or_else(|| accepts("*")).unwrap_or(false)
}

/// Serves one of the page's files. They tell nothing about the box, and so need no password.
pub fn answer(message: &Message) -> Result<Response> {
    static GZIPPED: LazyLock<Vec<Vec<u8>>> =
        LazyLock::new(|| FILES.iter().map(|(_, bytes)| gzipped(bytes)).collect());

    let wanted =
        if message.target.path == "/" { Some("index.html") } else { message.target.path.strip_prefix('/') };
    let index = FILES.iter().position(|(name, _)| Some(*name) == wanted);
    let index = index.ok_or_else(|| Error::NoRoute(message.target.path.clone()))?;
    if message.method == Method::Post {
        return Err(Error::Needs(Method::Get));
    }
    let (name, bytes) = FILES[index];
    let response = if accepts_gzip(message) {
        Response::new(media_type(name), GZIPPED[index].as_slice()).with("Content-Encoding", "gzip")
    } else {
        Response::new(media_type(name), bytes)
    };
    let response = response.with("Vary", "Accept-Encoding").with("Cache-Control", "no-cache");
    Ok(response.with_version(version(), message))
}
