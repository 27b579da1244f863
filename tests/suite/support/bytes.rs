//! Making and altering the parts of files that no encoder at hand writes.

#[track_caller]
pub fn find(bytes: &[u8], mark: &[u8]) -> usize {
    memchr::memmem::find(bytes, mark).unwrap()
}

/// Writes at `offset` from where `mark` first occurs.
#[track_caller]
pub fn overwrite(mut file: Vec<u8>, mark: &[u8], offset: isize, with: &[u8]) -> Vec<u8> {
    let at = find(&file, mark).wrapping_add_signed(offset);
    file[at..at + with.len()].copy_from_slice(with);
    file
}

pub fn encoded(text: &str, code_page: &str) -> Vec<u8> {
    let (bytes, _, lacks_one) = encoding_rs::Encoding::for_label(code_page.as_bytes()).unwrap().encode(text);
    assert!(!lacks_one, "{text} in {code_page}");
    bytes.into()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn sevens(size: usize) -> [u8; 4] {
    [21, 14, 7, 0].map(|shift| (size >> shift & 0x7f) as u8)
}

/// With its size as version 2.3 has it, which under 128 bytes is as 2.4 does.
pub fn id3_frame(name: &str, body: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &(body.len() as u32).to_be_bytes(), &[0, 0], body].concat()
}

pub fn id3_text(name: &str, text: impl AsRef<[u8]>) -> Vec<u8> {
    id3_frame(name, &[&[0], text.as_ref()].concat())
}

pub fn id3v2(version: u8, frames: &[Vec<u8>]) -> Vec<u8> {
    let body = [frames.concat(), vec![0; 32]].concat();
    [&b"ID3"[..], &[version, 0, 0], &sevens(body.len()), &body].concat()
}

pub fn id3v1(title: &[u8]) -> Vec<u8> {
    let mut tag = [b"TAG", &title[..title.len().min(30)]].concat();
    tag.resize(128, 0);
    tag
}

pub fn ape(items: &[(&str, &[u8])]) -> Vec<u8> {
    let item = |(key, value): &(&str, &[u8])| {
        [&(value.len() as u32).to_le_bytes(), &[0; 4], key.as_bytes(), &[0], value].concat()
    };
    let body: Vec<u8> = items.iter().flat_map(item).collect();
    let edge = |flags: u32| {
        let numbers = [2000, body.len() as u32 + 32, items.len() as u32, flags, 0, 0].map(u32::to_le_bytes);
        [b"APETAGEX", numbers.as_flattened()].concat()
    };
    [edge(0xa000_0000), body.clone(), edge(0x8000_0000)].concat()
}

pub fn atom(name: &[u8], body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32 + 8).to_be_bytes(), name, body].concat()
}

/// An MP4 file from ffmpeg, whose last atom is the user data, with these items instead.
pub fn with_items(file: &[u8], items: &[Vec<u8>]) -> Vec<u8> {
    let tags = atom(b"udta", &atom(b"meta", &[vec![0; 4], atom(b"ilst", &items.concat())].concat()));
    let [moov, udta] = [b"moov", b"udta"].map(|name| memchr::memmem::rfind(file, name).unwrap());
    [&file[..moov - 4], &atom(b"moov", &[&file[moov + 4..udta - 4], &tags].concat())].concat()
}

pub fn data_atom(text: &[u8]) -> Vec<u8> {
    atom(b"data", &[b"\0\0\0\x01\0\0\0\0", text].concat())
}

pub fn freeform(name: &str, text: &str) -> Vec<u8> {
    let name = atom(b"name", &[&[0; 4], name.as_bytes()].concat());
    atom(b"----", &[atom(b"mean", b"\0\0\0\0com.apple.iTunes"), name, data_atom(text.as_bytes())].concat())
}

/// Hands `change` each page of an Ogg file with its number from the end, and mends its checksum.
pub fn with_pages_changed(file: &[u8], change: impl Fn(usize, &mut Vec<u8>)) -> Vec<u8> {
    let (mut pages, mut rest) = (Vec::new(), file);
    while !rest.is_empty() {
        let lacing = &rest[27..27 + usize::from(rest[26])];
        let length = 27 + lacing.len() + lacing.iter().map(|&it| usize::from(it)).sum::<usize>();
        pages.push(rest.split_off(..length).unwrap().to_vec());
    }
    for (from_end, page) in pages.iter_mut().rev().enumerate() {
        change(from_end, page);
        page[22..26].fill(0);
        let shift = |sum: u32, _| sum << 1 ^ if sum >> 31 == 1 { 0x04c1_1db7 } else { 0 };
        let sum = page.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << 24, shift));
        page[22..26].copy_from_slice(&sum.to_le_bytes());
    }
    pages.concat()
}

/// Cuts a file into tracks at these times.
pub fn cue_sheet(file: &str, times: &[&str]) -> String {
    let track = |(number, time)| format!("TRACK {number:02} AUDIO\nINDEX 01 {time}\n");
    format!(
        "FILE \"{file}\" WAVE\n{}",
        (1..).zip(["00:00:00"].iter().chain(times)).map(track).collect::<String>()
    )
}
