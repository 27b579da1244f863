//! This module makes proper HTTP of the head that a radio server sends.

use crate::fetch::error::{Error, Result};
use crate::fetch::limits::LONGEST_HEAD;

/// A mended head keeps this many fields, since the HTTP client takes no more than 128.
const MAX_FIELDS: usize = 100;

/// Returns the mended head and the length of the original in `bytes`, or `None` until all of the original is there.
pub fn mend(bytes: &[u8]) -> Result<Option<(Vec<u8>, usize)>> {
    let could_begin = |mark: &[u8]| bytes.iter().zip(mark).all(|(byte, wanted)| byte == wanted);
    if !could_begin(b"HTTP/1.") && !could_begin(b"ICY ") {
        return Err(Error::NotHttp);
    }
    let (mut lines, mut length) = (Vec::new(), 0);
    for line in bytes[..bytes.len().min(LONGEST_HEAD)].split_inclusive(|&byte| byte == b'\n') {
        length += line.len();
        if !matches!(line, b"\n" | b"\r\n") {
            lines.push(line.trim_ascii_end());
            continue;
        }
        let mut head = status_line(lines[0])?.into_bytes();
        let mut fields: Vec<_> = lines[1..].iter().filter_map(|line| field(line)).collect();
        // A flood of cookies must not crowd out the fields that tell how to read the body.
        fields.sort_by_key(|(name, _)| name.eq_ignore_ascii_case(b"set-cookie"));
        for (name, value) in fields.into_iter().take(MAX_FIELDS) {
            head.extend([name, b":", &value, b"\r\n"].concat());
        }
        head.extend(b"\r\n");
        return Ok(Some((head, length)));
    }
    if length >= LONGEST_HEAD { Err(Error::LongHead) } else { Ok(None) }
}

/// Returns whether a mended head only says that the real one is still to come, as `100 Continue` does.
pub fn is_interim(head: &[u8]) -> bool {
    matches!(head.get(9..12), Some(code @ [b'1', ..]) if code != b"101")
}

fn status_line(line: &[u8]) -> Result<String> {
    let line = String::from_utf8_lossy(line);
    let mut words = line.split_whitespace();
    let version = words.next().unwrap_or_default();
    let code = words.next().and_then(|code| code.parse().ok()).filter(|code: &u16| (100..600).contains(code));
    let code = match code.ok_or(Error::NotHttp)? {
        // Shoutcast says this when it is full, or its source is away.
        400 | 401 if version == "ICY" => 503,
        code => code,
    };
    Ok(format!("HTTP/1.{} {code} \r\n", u8::from(version == "HTTP/1.1")))
}

/// Returns a field's name and value, or `None` for a line that is no field, or a length that is no number.
fn field(line: &[u8]) -> Option<(&[u8], Vec<u8>)> {
    let (name, value) = line.split_at(memchr::memchr(b':', line)?);
    let value: Vec<u8> = value[1..].iter().copied().filter(|byte| !byte.is_ascii_control()).collect();
    let value = value.trim_ascii().to_vec();
    let is_name =
        !name.is_empty() && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte));
    let is_bad_length = name.eq_ignore_ascii_case(b"content-length")
        && String::from_utf8_lossy(&value).parse::<u64>().is_err();
    (is_name && !is_bad_length).then_some((name, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHOUTCAST: &[u8] =
        b"ICY 200 OK\nicy-name: Caf\xe9\0 \r\n<BR>no colon\na b: c\nContent-Length: -1\n\nbody";

    #[test]
    fn an_old_server_s_head_becomes_http() {
        let (head, length) = mend(SHOUTCAST).unwrap().unwrap();
        assert_eq!(
            (&head[..], &SHOUTCAST[length..]),
            (&b"HTTP/1.0 200 \r\nicy-name:Caf\xe9\r\n\r\n"[..], &b"body"[..])
        );
        assert!((0..length).all(|cut| matches!(mend(&SHOUTCAST[..cut]), Ok(None))));
        assert!(
            mend(b"ICY 401 Service Unavailable\r\n\r\n").unwrap().unwrap().0.starts_with(b"HTTP/1.0 503")
        );
        assert!(matches!(mend(b"SSH-2.0"), Err(Error::NotHttp)));
        assert!(matches!(
            mend(&[b"HTTP/1.1 200 OK\r\na:", &[b'b'; LONGEST_HEAD][..]].concat()),
            Err(Error::LongHead)
        ));
    }

    #[test]
    fn fuzz_heads() {
        crate::fuzz::run(
            &[SHOUTCAST.into(), b"HTTP/1.1 302\r\nLocation: /a b\r\n\r\n".into()],
            20_000,
            |bytes| {
                if let Ok(Some((head, length))) = mend(bytes) {
                    assert!(length <= bytes.len());
                    assert_eq!(mend(&head).unwrap(), Some((head.clone(), head.len())));
                }
            },
        );
    }
}
