//! These types bind and show the cards that a reader or a script can swipe.

use serde::{Deserialize, Serialize};

use crate::protocol::FilePath;

/// Gives a card its action, in place of any that it has. Begin with [`BindCard::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BindCard {
    pub id: String,
    /// The action is `segue` commands, separated by `;`.
    pub action: String,
    /// The action's relative paths are looked for here first, then under `root_folder`.
    pub base: Option<FilePath>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Card {
    pub id: String,
    pub action: String,
    /// The action names something that is not saved, and would fail with this message.
    pub problem: Option<String>,
}
