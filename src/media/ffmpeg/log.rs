//! This module reads what `ffmpeg` or `ffprobe` writes to standard error.
//!
//! The wording and the order of the lines change from version to version, so little depends on either.

use crate::passage::Ticks;

/// This option makes the child write warnings too, name the level of each message, and leave out no repeated one.
pub const OPTION: &str = "-v repeat+level+warning";
const LEVELS: [(&str, Level); 4] = [
    ("[warning] ", Level::Warning),
    ("[error] ", Level::Error),
    ("[fatal] ", Level::Error),
    ("[panic] ", Level::Error),
];
const LONGEST_LINE: usize = 1024;
const KEPT_BYTES: usize = 4096;

#[derive(Clone, Copy, Default, PartialEq)]
enum Level {
    Warning,
    /// A line without a level, as from the dynamic linker, counts as an error too.
    #[default]
    Error,
}

/// A complaint is an error, or a warning about corrupt data. Other warnings come from undamaged files too.
#[derive(Default)]
pub struct Log {
    unfinished_line: Vec<u8>,
    /// A message of several lines names its level only in the first.
    level: Level,
    /// Only the last `KEPT_BYTES` of the messages are kept.
    messages: Vec<u8>,
    pub first_complaint: Option<String>,
    /// This many bytes of output had been read when the last complaint came.
    pub complained_at: Option<u64>,
    pub last_error: Option<String>,
    /// The output has come this far by its stamps, which also count the frames that were left out.
    pub progress: Option<Ticks>,
}

impl Log {
    /// `given` is the number of bytes of output so far. No bytes mean that the log has ended.
    pub fn append(&mut self, bytes: &[u8], given: u64) {
        for &byte in if bytes.is_empty() { b"\n" } else { bytes } {
            if byte == b'\n' {
                let line = std::mem::take(&mut self.unfinished_line);
                self.add_line(String::from_utf8_lossy(&line).trim(), given);
            } else if self.unfinished_line.len() < LONGEST_LINE {
                self.unfinished_line.push(byte);
            }
        }
    }

    fn add_line(&mut self, line: &str, given: u64) {
        let is_key = |key: &str| key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match line.split_once('=') {
            Some(("out_time_us", micros)) => {
                self.progress = micros.parse().ok().map(|micros: f64| Ticks::from_seconds(micros / 1e6))
            }
            // This is another line of the report that `-progress` asks for.
            Some((key, _)) if is_key(key) => {}
            _ if line.is_empty() => {}
            _ => self.add_message(line, given),
        }
    }

    fn add_message(&mut self, line: &str, given: u64) {
        if let Some(&(_, level)) = LEVELS.iter().find(|(tag, _)| line.contains(tag)) {
            self.level = level;
        }
        // The brackets before the words hold the level, and addresses that differ from run to run.
        let words = line.rsplit("] ").next().unwrap_or(line);
        self.messages.extend(words.bytes().chain(*b"\n"));
        self.messages.drain(..self.messages.len().saturating_sub(KEPT_BYTES));
        if self.level == Level::Error {
            self.last_error = Some(words.into());
        }
        if self.level == Level::Error || words.contains("corrupt") {
            self.first_complaint.get_or_insert_with(|| words.into());
            self.complained_at = Some(given);
        }
    }

    pub fn mentions(&self, words: &str) -> bool {
        memchr::memmem::find(&self.messages, words.as_bytes()).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_errors_and_corrupt_data_are_complaints() {
        let mut log = Log::default();
        log.append(
            b"[wv @ 0x1] [warning] Could not find codec parameters\nConsider this\nbitrate=N/A\nout_ti",
            1,
        );
        log.append(b"me_us=1500000\nprogress=continue\n", 2);
        assert!(log.first_complaint.is_none() && log.mentions("Consider"));
        assert_eq!(log.progress, Some(Ticks::from_seconds(1.5)));

        log.append(b"[tta @ 0x2] [warning] Packet corrupt (stream = 0).\n", 3);
        assert_eq!((log.complained_at, &log.last_error), (Some(3), &None));
        log.append(b"[aist#0:0/tta @ 0x3] [dec:tta @ 0x4] [error] CRC error", 4);
        log.append(b"", 5);
        assert_eq!(log.first_complaint.unwrap(), "Packet corrupt (stream = 0).");
        assert_eq!((log.complained_at, log.last_error.as_deref()), (Some(5), Some("CRC error")));
    }
}
