//! Reads numbers and switches as people type them.

use std::borrow::Cow;

/// Turns a decimal comma into a point. `1,000` is left alone, since it may mean a thousand.
pub fn with_decimal_point(text: &str) -> Cow<'_, str> {
    match text.split_once(',') {
        Some((whole, fraction)) if fraction.len() != 3 || whole.trim_start_matches('0').is_empty() => {
            format!("{whole}.{fraction}").into()
        }
        _ => text.into(),
    }
}

/// Reads `2`, `2.5` or `2,5`, without sign or exponent.
pub fn parse_decimal(text: &str) -> Option<f64> {
    let text = with_decimal_point(text.trim());
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.parse().ok().filter(|number: &f64| is_plain && number.is_finite())
}

pub fn without_percent(text: &str) -> &str {
    text.trim().strip_suffix('%').unwrap_or(text).trim()
}

pub fn parse_switch(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "on" | "true" | "yes" | "1" => Some(true),
        "off" | "false" | "no" | "0" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comma_is_a_decimal_point_unless_it_may_group_thousands() {
        for (text, number) in [("2,5", 2.5), ("2.5", 2.5), (" 0,250", 0.25), ("1.000", 1.0), ("12,25", 12.25)]
        {
            assert_eq!(parse_decimal(text), Some(number));
        }
        for text in ["1,000", "1,2,3", "1.000,5", "", ",", "-1", "1e3", "nan"] {
            assert_eq!(parse_decimal(text), None, "{text}");
        }
    }
}
