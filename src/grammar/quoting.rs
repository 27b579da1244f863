//! An action is a text that is quoted as in a shell. These functions find its unquoted characters, and make one
//! from the words of a command line.

use std::env;

/// Returns the characters that no quote or backslash protects, each with its index. A comment ends them.
pub fn unquoted(text: &str) -> Vec<(usize, char)> {
    let mut found = Vec::new();
    let mut open_quote = None;
    let mut characters = text.char_indices();
    while let Some((index, character)) = characters.next() {
        match (open_quote, character) {
            (None | Some('"'), '\\') => drop(characters.next()),
            (Some(quote), _) if quote == character => open_quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => open_quote = Some(character),
            (None, '#') if begins_word(text, index) => break,
            (None, _) => found.push((index, character)),
        }
    }
    found
}

fn begins_word(text: &str, index: usize) -> bool {
    index == 0 || text[..index].ends_with(char::is_whitespace)
}

fn quoted(word: &str) -> String {
    shlex::Quoter::new().allow_nul(true).quote(word).unwrap_or_default().into()
}

/// Makes an action of the arguments of a command line. A single argument is the whole action. Otherwise each argument
/// is one word, and one that is only a `;` ends a command.
pub fn action_of(arguments: &[String]) -> String {
    if let [action] = arguments {
        return action.clone();
    }
    let words = arguments.iter().map(|word| if word == ";" { word.clone() } else { quoted(word) });
    words.collect::<Vec<_>>().join(" ")
}

/// Replaces each `~/` that begins a word with this user's home, since the daemon has another.
pub fn with_home(action: &str) -> String {
    let Some(home) = env::home_dir().and_then(|home| home.to_str().map(quoted)) else { return action.into() };
    let mut expanded = action.to_owned();
    for (index, _) in unquoted(action).into_iter().rev() {
        if action[index..].starts_with("~/") && begins_word(action, index) {
            expanded.replace_range(index..=index, &home);
        }
    }
    expanded
}
