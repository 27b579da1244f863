//! A device offers some sample rates, of which one suits a file best.

/// The rates of one family are multiples of the first of these, and those of the other are multiples of the second.
const FAMILIES: [u32; 2] = [11_025, 8000];
/// A lower rate than this would lose a part of what can be heard.
const FULL_RATE: u32 = 44_100;

#[derive(Clone, Debug, PartialEq)]
pub struct Rates {
    /// The device grants this rate when it is asked for the working rate.
    pub base: u32,
    /// The device takes these usual rates as they are.
    pub offered: Vec<u32>,
}

impl Rates {
    /// Returns the lowest offered rate of the source's family that loses nothing, or else the family's highest.
    pub fn best_for(&self, source_rate: u32) -> u32 {
        let Some(unit) = FAMILIES.into_iter().find(|&unit| source_rate.is_multiple_of(unit)) else {
            return self.base;
        };
        let family = self.offered.iter().copied().filter(|rate| rate.is_multiple_of(unit));
        let highest = family.clone().max().filter(|&rate| rate >= FULL_RATE);
        family.filter(|&rate| rate >= source_rate).min().or(highest).unwrap_or(self.base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_stays_in_its_family_unless_that_would_be_heard() {
        let headset = Rates { base: 44_100, offered: vec![8000, 16_000, 44_100, 176_400] };
        for (source, best) in
            [(16_000, 16_000), (88_200, 176_400), (352_800, 176_400), (96_000, 44_100), (37_800, 44_100)]
        {
            assert_eq!(headset.best_for(source), best, "{source}");
        }
    }
}
