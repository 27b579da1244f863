//! What follows what.

use super::List;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Repeat {
    #[default]
    Off,
    All,
    One,
}

/// How an entry is left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// It was heard to its end.
    Finished,
    Forward,
    Back,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Order {
    pub repeat: Repeat,
}

impl Order {
    /// The index of the entry that plays after the one at `from`. Entries that have failed are passed
    /// over. `from` may be the list's length, which stands for its end.
    pub fn next(&self, list: &List, from: usize, step: Step) -> Option<usize> {
        let playable = |index: &usize| !list.has_failed(*index);
        let wraps = self.repeat == Repeat::All;
        let after = (from + 1).min(list.len());
        match step {
            Step::Finished if self.repeat == Repeat::One && playable(&from) => Some(from),
            Step::Finished | Step::Forward => {
                let next_round = if wraps { 0..after } else { 0..0 };
                (after..list.len()).chain(next_round).find(playable)
            }
            Step::Back => {
                let last_round = if wraps { after..list.len() } else { 0..0 };
                last_round.chain(0..from).rfind(playable)
            }
        }
    }
}
