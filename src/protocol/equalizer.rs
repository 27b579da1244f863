//! These types define an equalizer, and show what it does. Frequencies are in Hz, and gains in dB.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// An equalizer has bands and curves, or else an impulse response. Begin with [`Equalizer::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Equalizer {
    /// These are the gains of the left and the right side. Without them, the player works out the headroom.
    pub preamp: [Option<f64>; 2],
    pub bands: Vec<Band>,
    pub curves: Vec<GraphicCurve>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub impulse_response: Option<ImpulseResponse>,
}

/// A band or a curve acts on these sides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sides {
    #[default]
    Both,
    Left,
    Right,
}

impl Sides {
    /// The left side has the index 0, and the right side 1.
    pub(crate) fn includes(self, side: usize) -> bool {
        self != [Sides::Right, Sides::Left][side]
    }
}

/// A band is one of the second-order filters of the Audio EQ Cookbook. Begin with [`Band::default`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Band {
    pub kind: BandKind,
    /// A shelf has half of its gain at this frequency.
    pub frequency: f64,
    /// Only peaks and shelves have a gain.
    pub gain: f64,
    pub width: Width,
    pub sides: Sides,
    /// The band comes from this line of a file, which a refusal then names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}

impl Band {
    /// Returns whether the band is a peak or a shelf of 0 dB, which changes nothing.
    pub(crate) fn is_flat(&self) -> bool {
        self.kind.has_gain() && self.gain == 0.0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BandKind {
    #[default]
    Peak,
    LowShelf,
    HighShelf,
    LowPass,
    HighPass,
    BandPass,
    Notch,
    AllPass,
}

impl BandKind {
    pub(crate) fn has_gain(self) -> bool {
        matches!(self, BandKind::Peak | BandKind::LowShelf | BandKind::HighShelf)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Width {
    Q(f64),
    Octaves(f64),
    /// This is the Cookbook's S. A shelf with a slope of 1 is as steep as it can be without a bump.
    Slope(f64),
}

impl Default for Width {
    fn default() -> Width {
        Width::Q(std::f64::consts::FRAC_1_SQRT_2)
    }
}

/// A curve runs straight from point to point, on a logarithmic scale. Begin with [`GraphicCurve::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct GraphicCurve {
    /// Each point is a frequency and a gain. The frequencies must not fall.
    pub points: Vec<(f64, f64)>,
    pub sides: Sides,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}

/// Begin with [`ImpulseResponse::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ImpulseResponse {
    pub rate: u32,
    /// There is one channel for both sides, or one for each.
    pub channels: Vec<Taps>,
}

/// Taps travel as the Base64 of little-endian 32-bit floats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Taps(pub Vec<f32>);

impl Serialize for Taps {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes: Vec<u8> = self.0.iter().flat_map(|tap| tap.to_le_bytes()).collect();
        serializer.serialize_str(&STANDARD.encode(bytes))
    }
}

impl<'de> Deserialize<'de> for Taps {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Taps, D::Error> {
        let bytes = STANDARD.decode(String::deserialize(deserializer)?).map_err(de::Error::custom)?;
        let (taps, []) = bytes.as_chunks() else { return Err(de::Error::custom("a tap has four bytes")) };
        Ok(Taps(taps.iter().map(|&tap| f32::from_le_bytes(tap)).collect()))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SavedEqualizer {
    pub name: String,
    pub in_use: bool,
    /// The summary says what the equalizer is made of, as in "10 bands".
    pub summary: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EqualizerDetails {
    #[serde(flatten)]
    pub saved: SavedEqualizer,
    /// The definition comes without its impulse response.
    pub definition: Equalizer,
    pub response: FrequencyResponse,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FrequencyResponse {
    /// The sound is turned down by this much, to leave room for the boosts.
    pub headroom: f64,
    /// This is the highest gain at any frequency. Like the other gains, it leaves the headroom out.
    pub peak: f64,
    /// Each point is a frequency, the left side's gain there, and the right side's.
    pub points: Vec<[f64; 3]>,
}
