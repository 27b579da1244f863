//! A card reader is a keyboard that types a card's id, and then Enter.

use evdev::KeyCode;

/// Keys that are followed by a pause this long were the end of a swipe that began before the reader was opened.
const LONGEST_PAUSE_NS: i64 = 2_000_000_000;
/// A card that is seen again within this time is still lying on the reader.
const REPEAT_TIME_NS: i64 = 2_000_000_000;
const LONGEST_ID: usize = 64;

/// Some readers type on the keypad, and some type their ids in hexadecimal.
const KEYS: [(char, &[KeyCode]); 16] = [
    ('0', &[KeyCode::KEY_0, KeyCode::KEY_KP0]),
    ('1', &[KeyCode::KEY_1, KeyCode::KEY_KP1]),
    ('2', &[KeyCode::KEY_2, KeyCode::KEY_KP2]),
    ('3', &[KeyCode::KEY_3, KeyCode::KEY_KP3]),
    ('4', &[KeyCode::KEY_4, KeyCode::KEY_KP4]),
    ('5', &[KeyCode::KEY_5, KeyCode::KEY_KP5]),
    ('6', &[KeyCode::KEY_6, KeyCode::KEY_KP6]),
    ('7', &[KeyCode::KEY_7, KeyCode::KEY_KP7]),
    ('8', &[KeyCode::KEY_8, KeyCode::KEY_KP8]),
    ('9', &[KeyCode::KEY_9, KeyCode::KEY_KP9]),
    ('a', &[KeyCode::KEY_A]),
    ('b', &[KeyCode::KEY_B]),
    ('c', &[KeyCode::KEY_C]),
    ('d', &[KeyCode::KEY_D]),
    ('e', &[KeyCode::KEY_E]),
    ('f', &[KeyCode::KEY_F]),
];

#[derive(Default)]
pub struct CardReader {
    typed: String,
    last_key_ns: i64,
    /// This card was seen last, at this time.
    last_card: Option<(String, i64)>,
}

impl CardReader {
    /// Takes in a key, and returns the id of the card that it completes.
    pub fn press(&mut self, key: KeyCode, now_ns: i64) -> Option<String> {
        if now_ns - std::mem::replace(&mut self.last_key_ns, now_ns) > LONGEST_PAUSE_NS {
            self.typed.clear();
        }
        if ![KeyCode::KEY_ENTER, KeyCode::KEY_KPENTER].contains(&key) {
            let digit = KEYS.iter().find(|(_, keys)| keys.contains(&key)).map(|(digit, _)| *digit);
            self.typed.extend(digit.filter(|_| self.typed.len() < LONGEST_ID));
            return None;
        }
        let id = Some(std::mem::take(&mut self.typed)).filter(|id| !id.is_empty())?;
        let before = self.last_card.replace((id.clone(), now_ns));
        let is_repeat = before.is_some_and(|(last, at_ns)| last == id && now_ns - at_ns < REPEAT_TIME_NS);
        (!is_repeat).then_some(id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_read_from_either_row_and_a_card_that_stays_counts_once() {
        let mut reader = CardReader::default();
        let mut swipe = |keys: &str, seconds: i64| -> Vec<String> {
            let keys = keys.split(' ').map(|name| format!("KEY_{name}").parse().unwrap());
            keys.filter_map(|key| reader.press(key, seconds * 1_000_000_000)).collect()
        };
        assert_eq!(swipe("0 0 1 LEFTSHIFT F ENTER ENTER", 10), ["001f"]);
        assert_eq!(swipe("NUMLOCK KP0 KP4 KP2 KPENTER", 10), ["042"]);
        for seconds in 11..15 {
            assert_eq!(swipe("0 4 2 ENTER", seconds), [""; 0]);
        }
        assert_eq!(swipe("0 4 2 ENTER 9 9", 17), ["042"]);
        assert_eq!(swipe("7 ENTER", 20), ["7"]);
    }
}
