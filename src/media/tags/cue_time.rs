//! Parses the times of cue sheets and chapters, as different programs write them.

use crate::passage::Ticks;

const SECTORS_A_SECOND: u32 = 75;

/// Returns how many parts of a second the last of three fields counts in. The parts should be CD sectors, but a value
/// that no sector has shows that the whole sheet means hundredths or thousandths.
pub fn parts_of_a_second<'a>(times: impl Iterator<Item = &'a str>) -> u32 {
    let fractions = times.filter_map(|time| split(time).1?.parse::<u32>().ok());
    // A writer that rounds up gives 75 itself.
    match fractions.filter(|&fraction| fraction < 1000).max() {
        None | Some(..=SECTORS_A_SECOND) => SECTORS_A_SECOND,
        Some(..100) => 100,
        Some(_) => 1000,
    }
}

/// Splits a time into the whole seconds and the field after them, if there is one.
fn split(time: &str) -> (&str, Option<&str>) {
    match time.rsplit_once(':') {
        Some((whole, last)) if whole.contains(':') && !last.contains(['.', ',']) => {
            (whole, Some(last.trim()))
        }
        _ => (time, None),
    }
}

/// Reads `MM:SS:FF`, also with hours before it, without its last field, or with a decimal fraction instead.
pub fn index_time(text: &str, parts: u32) -> Option<Ticks> {
    let (whole, fraction) = split(text);
    let fraction = fraction.unwrap_or("0").parse::<u32>().ok().filter(|&fraction| fraction <= parts)?;
    Some(chapter_time(whole)? + Ticks::from_frames(fraction.into(), parts))
}

/// Reads `HH:MM:SS.sss`, also without the hours or the fraction.
pub fn chapter_time(text: &str) -> Option<Ticks> {
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let fields =
        whole.split(':').map(|field| field.trim().parse::<u16>().ok()).collect::<Option<Vec<u16>>>()?;
    let seconds = fields.iter().take(3).fold(0, |sum, &field| 60 * sum + i64::from(field));
    let is_plain = (2..=3).contains(&fields.len()) && decimals.bytes().all(|byte| byte.is_ascii_digit());
    let fraction = format!("0.{decimals}").parse().ok().filter(|_| is_plain)?;
    Some(Ticks::whole_seconds(seconds) + Ticks::from_seconds(fraction))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sheet_s_times_are_read_together() {
        for (times, seconds) in [
            (["01:02:15", "0:4:75"], [62.2, 5.0]),
            (["0:10:12", "0:4:88"], [10.12, 4.88]),
            (["0:10:12", "0:4:880"], [10.012, 4.88]),
            (["00:05", "120:00"], [5.0, 7200.0]),
            (["00:01.5", "1:00:01,25"], [1.5, 3601.25]),
            (["1:00:01:15", "00:90:00"], [3601.2, 90.0]),
        ] {
            let parts = parts_of_a_second(times.into_iter());
            assert_eq!(
                times.map(|time| index_time(time, parts)),
                seconds.map(|it| Some(Ticks::from_seconds(it)))
            );
        }
        for nonsense in ["", "12", "a:b", "-1:00", "1:2:3:4:5", "1:2.3e9", "0:0:1000"] {
            assert_eq!(index_time(nonsense, 75), None, "{nonsense}");
        }
    }
}
