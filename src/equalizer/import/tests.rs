//! These tests read equalizers as programs write them, and as people then edit them.

use super::parse;
use crate::equalizer::{Correction, check_rate};
use crate::protocol::{Band, BandKind, Equalizer, Sides, Width};

const AUTO_EQ: &str = "Preamp: -6.4 dB
Filter 1: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.70
Filter 2: ON PK Fc 1250 Hz Gain -2.25 dB Q 1.414
Filter 3: ON HSC Fc 10000 Hz Gain -3.0 dB Q 0.70
";
const REW: &str = "Filter Settings file

Room EQ V5.31
Dated: 2 Jan 2027 09:15:00

Notes: the sofa, 3 dB less than before

Equaliser: Generic
Average of 3
Filter  1: ON  PK       Fc   45.50 Hz  Gain  -9.00 dB  Q  5.000
Filter  2: ON  Modal    Fc   61.00 Hz  Gain  -4.00 dB  Q  8.000  T60 target   300 ms
Filter  3: ON  PK       Fc   1,250 Hz  Gain   2.00 dB  BW Oct 0.333
Filter  4: OFF PK       Fc     300 Hz  Gain   9.00 dB  Q  1.000
Filter  5: ON  None
";
const GRAPHIC: &str = "Channel: L\nGraphicEQ: 20 -1.5; 25 -2; 1000 0; 19871 -7.25\n";

/// Returns the equalizer without its numbers of lines.
fn read(text: impl AsRef<[u8]>) -> Equalizer {
    let mut equalizer = parse(text.as_ref()).unwrap_or_else(|error| panic!("{error}"));
    equalizer.bands.iter_mut().for_each(|band| band.line = None);
    equalizer.curves.iter_mut().for_each(|curve| curve.line = None);
    equalizer
}

fn band(line: &str) -> Band {
    read(format!("Filter: ON {line}")).bands[0]
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    let checked =
        parse(text.as_ref()).and_then(|one| check_rate(&one, 44100).and_then(|()| Correction::new(one)));
    checked.unwrap_err().to_string()
}

fn wav(tag: u16, channels: u16, rate: u32, bits: u16, data: &[u8]) -> Vec<u8> {
    let frame = channels * bits / 8;
    let size = |more: u32| (data.len() as u32 + more).to_le_bytes();
    let words = |words: [u16; 2]| words.map(u16::to_le_bytes).concat();
    let rates = [rate, rate * u32::from(frame)].map(u32::to_le_bytes).concat();
    let format = [words([tag, channels]), rates, words([frame, bits])].concat();
    [b"RIFF", &size(36)[..], b"WAVEfmt \x10\0\0\0", &format, b"data", &size(0), data].concat()
}

fn floats(taps: &[f32]) -> Vec<u8> {
    taps.iter().flat_map(|tap| tap.to_le_bytes()).collect()
}

#[test]
fn an_export_of_rew_gives_its_filters_that_are_on() {
    let peak = |frequency, gain, width| Band { frequency, gain, width, ..Band::default() };
    let bands = vec![
        peak(45.5, -9.0, Width::Q(5.0)),
        peak(61.0, -4.0, Width::Q(8.0)),
        peak(1250.0, 2.0, Width::Octaves(0.333)),
    ];
    assert_eq!(read(REW), Equalizer { bands, ..Equalizer::default() });
}

#[test]
fn the_heading_of_rew_may_hold_any_notes_and_any_name() {
    for line in ["Jul 5 12:01:46", "Notes:75 dB", "Notes:sub Fc 80", "FC Jan 8", "Channel 1", "Side: L"] {
        assert_eq!(read(REW.replace("Average of 3", line)), read(REW), "{line}");
    }
    assert_eq!(read(REW.replace("Average of 3", "Preamp: -2 dB")).preamp, [Some(-2.0); 2]);
}

#[test]
fn the_types_may_be_spelled_as_rew_spells_them() {
    for (own, usual) in
        [("LS Q", "LSC"), ("HSQ", "HSC"), ("HP Q", "HPQ"), ("Notch Q", "NO"), ("All pass", "AP")]
    {
        let [own, usual] = [own, usual].map(|name| band(&format!("{name} Fc 500.0 Hz Gain 3.00 dB Q 0.9")));
        assert_eq!(own, usual);
    }
}

#[test]
fn a_text_may_be_for_one_device() {
    assert_eq!(read(format!("Device: Speakers\n{AUTO_EQ}Device: all")), read(AUTO_EQ));
    let two = format!("Device: Microphone\nPreamp: 20 dB\nDevice: Speakers\n{AUTO_EQ}");
    assert!(refusal(two).starts_with("line 3: the text has filters for a second device"));
}

#[test]
fn a_file_gives_the_same_however_it_is_saved_or_typed() {
    for clean in [AUTO_EQ, REW, GRAPHIC] {
        let windows = clean.replace('\n', "\r\n");
        let forms: [Vec<u8>; 14] = [
            windows.clone().into(),
            clean.replace('\n', "\r").into(),
            format!("\u{feff}{clean}").into(),
            format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            clean.replace("1,250", "1250").replace('.', ",").replace("1250", "1.250").into(),
            clean.to_uppercase().into(),
            clean.to_lowercase().into(),
            format!("Filter for the kitchen: bass +3 dB\nPreamp settings\n======\n\n{clean}").into(),
            [b"K\xfcche\n", clean.as_bytes()].concat(),
            clean.replace('\n', "  # a remark\n\n\t").into(),
            clean.replace(' ', "\u{a0}").replace('-', "\u{2212}").into(),
            clean.replace(" Hz", "Hz").replace(" dB", "dB").replace(": ", " : ").into(),
            clean.trim_end().replace("Fc 10000", "Fc 10 000").replace("1,250 Hz", "1.25 kHz").into(),
        ];
        for (index, bytes) in forms.iter().enumerate() {
            assert_eq!(read(bytes), read(clean), "form {index} of {clean}");
        }
    }
}

#[test]
fn widths_that_are_left_out_are_those_of_equalizer_apo() {
    assert_eq!(band("HP Fc 30 Hz").width, Width::Q(0.5f64.sqrt()));
    assert_eq!(band("NO Fc 50 Hz").width, Width::Q(30.0));
    let shelf = band("LS Fc 100 Hz Gain 8 dB");
    assert_eq!((shelf.kind, shelf.frequency, shelf.width), (BandKind::LowShelf, 100.0, Width::Slope(0.9)));
}

#[test]
fn a_shelf_with_a_width_names_its_corner_unless_its_type_says_centre() {
    for (line, centre) in [
        ("LS 6dB Fc 100 Hz Gain -8 dB", 158.489),
        ("HS 12dB Fc 8000 Hz Gain 8 dB", 6354.626),
        ("LS Fc 100 Hz Gain 8 dB Q 0.7071068", 125.893),
        ("LSC 6 dB Fc 100 Hz Gain 8 dB", 100.0),
    ] {
        assert!((band(line).frequency - centre).abs() < 0.001, "{line}: {}", band(line).frequency);
    }
}

#[test]
fn a_channel_applies_to_the_lines_below_it_and_preamps_add_up() {
    let filter = "Filter: ON PK Fc 100 Hz Gain 1 dB Q 1";
    let text = format!(
        "Preamp: -3 dB\nChannel: 2\nPreamp: -1 dB\n{filter}\nChannel: l\n{filter}\nChannel: L R\n{filter}"
    );
    let equalizer = read(text);
    assert_eq!(equalizer.preamp, [Some(-3.0), Some(-4.0)]);
    assert!(equalizer.bands.iter().map(|band| band.sides).eq([Sides::Right, Sides::Left, Sides::Both]));
    assert_eq!(read(format!("Channel: L\n{REW}Channel: R\n{REW}")).bands[3].sides, Sides::Right);
}

#[test]
fn a_mistake_is_named_with_its_line_even_above_the_first_filter() {
    for (line, cause) in [
        ("Filter 1: ON XY Fc 100 Hz", "\"XY\" is no type of filter"),
        ("Filter 1: ON LP1 Fc 100 Hz", "\"LP1\" is no type of filter"),
        ("Filter 1: PK Fc 100 Hz Gain 1 dB Q 1", "must be ON or OFF"),
        (
            "Filtr 1: ON PK Fc 100 Hz Gain 1 dB Q 1",
            "\"Filtr 1: ON PK Fc 100 Hz Gain 1 dB Q 1\" is not understood",
        ),
        ("Filter 1: ON PK Fc 100 Hz Gain 1 dB", "needs a width"),
        ("Filter 1: ON PK Fc 100 Hz Q 1", "needs a gain"),
        ("Filter 1: ON PK Fc low Hz Gain 1 dB Q 1", "Fc must be followed by a number"),
        ("Filter 1: ON PK Fc 100 Hz Gain 1 dB Q 1 Q 2", "the width is given twice"),
        ("Filter 1: ON PK Fc 100 Hz Gain 1 dB BW/60 10", "\"BW/\" is not understood here"),
        ("Filter 1: ON PK Fc 100 Hz Gain 1 dB Q 0", "unstable with this Q"),
        ("Filter 1: ON PK Fc 100 Hz Gain 0 dB Q -1", "unstable with this Q"),
        ("Filter 1: ON LSC 96 dB Fc 100 Hz Gain 20 dB", "unstable with this slope"),
        ("Filter 1: ON PK Fc 0 Hz Gain 1 dB Q 1", "at least 1 Hz"),
        (
            "Filter 1: ON PK Fc 22050 Hz Gain 1 dB Q 1",
            "22050 Hz, is not below half of the sample rate of 44100 Hz",
        ),
        ("Filter 1: ON PK Fc 100 Hz Gain 600 dB Q 1", "the gain must be from -120 to 60 dB, not 600"),
        ("Preamb: -6 dB", "is not understood"),
        ("Preamp: loud", "Preamp must be followed by a number"),
        ("Channel: SUB", "\"SUB\" is no channel"),
        ("GraphicEQ: 20 -1; 25", "\"25\" is no point"),
        ("GrafikEQ: 20 -1; 25 -2", "is not understood"),
        ("Include: other.txt", "import that file itself"),
        ("Delay: 3 ms", "command Delay is not supported"),
        ("Filter 1 ON PK 100 Hz Gain 3 dB Q 1", "needs a frequency"),
        ("Chanel: L", "is not understood"),
        ("Channel C", "\"C\" is no channel"),
        ("Preamp = -6 dB (about)", "\"(about)\" is not understood here"),
        ("Preamp -6..5 dB", "Preamp must be followed by a number"),
        ("GraphicEQ 20 -1; 30 x", "\"30 x\" is no point"),
        ("GraphicEQ: 100 0; 1,000 6", "1 Hz follows a higher one"),
        ("GraphicEQ:", "the curve has no points"),
    ] {
        for (text, number) in [(format!("My room\n{line}\n{AUTO_EQ}"), 2), (format!("{AUTO_EQ}\n{line}"), 6)]
        {
            let message = refusal(text);
            assert!(
                message.starts_with(&format!("line {number}: ")) && message.contains(cause),
                "{line}: {message}"
            );
        }
    }
    assert!(refusal(format!("{AUTO_EQ}The end")).starts_with("line 5: \"The end\" is not understood"));
}

#[test]
fn a_text_beyond_the_limits_or_without_filters_is_refused() {
    let boost = "Filter: ON PK Fc 100 Hz Gain 25 dB Q 1\n";
    assert_eq!(refusal(boost.repeat(3)), "the boosts add up to 75.0 dB, but the limit is 60 dB");
    assert!(refusal(boost.repeat(200)).starts_with("line 129: there are too many filters"));
    assert!(refusal(format!("GraphicEQ: {}", "100 1;".repeat(20_000))).starts_with("line 1: "));
    assert!(refusal("").starts_with("no line begins with"));
    assert!(refusal("frequency,raw\n20,1.5\n").starts_with("no line begins with"));
    assert_eq!(refusal([1, 2, 3].repeat(100)), "this is neither a text nor a WAV file");
    assert!(refusal(vec![b'#'; 4 << 20]).contains("larger than 3 MiB"));
}

#[test]
fn an_impulse_response_is_read_exactly_in_any_width() {
    let doubles = [0.5f64, -0.25].map(f64::to_le_bytes).concat();
    let forms: [(u16, u16, &[u8]); 5] = [
        (1, 16, b"\0\x40\0\xe0"),
        (1, 24, b"\0\0\x40\0\0\xe0"),
        (1, 32, b"\0\0\0\x40\0\0\0\xe0"),
        (3, 32, &floats(&[0.5, -0.25])),
        (3, 64, &doubles),
    ];
    for (tag, bits, data) in forms {
        for (channels, expected) in [(1, vec![vec![0.5, -0.25]]), (2, vec![vec![0.5], vec![-0.25]])] {
            let response = read(wav(tag, channels, 48000, bits, data)).impulse_response.unwrap();
            assert_eq!(response.rate, 48000);
            assert_eq!(response.channels.into_iter().map(|taps| taps.0).collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn a_response_that_cannot_be_used_is_refused_with_its_cause() {
    let mono = |taps: &[f32]| wav(3, 1, 48000, 32, &floats(taps));
    for (bytes, cause) in [
        (mono(&[0.1; 131_073]), "has 131073 taps at 48000 Hz, but the limit is 131072 taps"),
        (mono(&[0.0; 100]), "is silent"),
        (mono(&[1.0, f32::NAN]), "tap 2 of the impulse response is no number"),
        (mono(&[0.5; 10_000]), "the boosts add up to 74.0 dB"),
        (mono(&[0.1; 1000])[..2000].into(), "the file is truncated"),
        (wav(3, 4, 48000, 32, &floats(&[1.0; 8])), "this one has 4 channels"),
        (wav(3, 1, 100, 32, &floats(&[1.0])), "a rate from 8000 to 384000 Hz, not 100"),
        (wav(0x55, 1, 48000, 16, &[1; 8]), "a compressed WAV file is not supported"),
    ] {
        assert!(refusal(&bytes).contains(cause), "{}", refusal(&bytes));
    }
}

/// Whatever is accepted must give filters that are stable and finite.
#[test]
fn fuzz_equalizers() {
    let shelves = "Filter: ON LS 6dB Fc 50 Hz Gain 7 dB\nFilter: ON HS Fc 9 kHz Gain -2 dB Q 2\nFilter: ON AP Fc 9 Hz Q 1e-2";
    let texts = [AUTO_EQ, REW, GRAPHIC, shelves].map(|text| text.as_bytes().to_vec());
    let responses = [wav(3, 2, 48000, 32, &floats(&[0.5; 16])), wav(1, 1, 44100, 24, &[9; 30])];
    crate::fuzz::run(&[&texts[..], &responses].concat(), 5000, |bytes| {
        let Ok(equalizer) = parse(bytes) else { return };
        // Designing takes much longer than parsing, and so is tried for one input in eight.
        let Some(correction) = (bytes.len() % 8 == 0).then(|| Correction::new(equalizer).ok()).flatten()
        else {
            return;
        };
        let design = correction.design(8000, false);
        assert!(design.biquads.as_flattened().iter().all(|biquad| biquad.is_stable()));
        assert!(
            design.kernel.iter().flat_map(|kernel| kernel.taps.as_flattened()).all(|tap| tap.is_finite())
        );
        assert!(design.factors.iter().all(|factor| factor.is_finite()));
    });
}
