//! The one place where the bytes of a profile, playlist or cue sheet become text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes by the byte-order mark, else as UTF-16, UTF-8 or Windows-1252, whichever fits.
/// Every line of the result ends in a plain line feed.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text: String = if encoding == UTF_8 {
        bytes[mark..].split_inclusive(|byte| b"\r\n".contains(byte)).map(decode_line).collect()
    } else {
        encoding.decode_without_bom_handling(&bytes[mark..]).0.into()
    };
    // DOS editors end a file with ^Z, and joined files carry marks in their middle.
    text.trim_end_matches(['\x1a', '\0']).replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "")
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, every ASCII character has a zero byte, always on the same side.
    let zeros = |side: usize| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) > 4 * even.min(odd) && even.max(odd) > bytes.len() / 16 {
        if odd > even { UTF_16LE } else { UTF_16BE }
    } else {
        UTF_8
    }
}

/// UTF-8 if it is valid, else Windows-1252. A file that several programs have added to mixes them.
pub fn decode_line(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "Café’s\r\nb\r";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let forms = [
            text.into(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            little,
            big,
            b"Caf\xe9\x92s\nb\n\x1a".to_vec(),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes), "Café’s\nb\n");
        }
    }
}
