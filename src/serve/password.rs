//! Apps and the page must give a password, if the owner has set one. This module loads and checks it.

use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs, thread};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use ring::hmac;

use super::ServeError;
use crate::text::decode;

/// The answer to a wrong password is delayed by this long.
const PENALTY: Duration = Duration::from_secs(1);

pub struct Password(String);

impl Password {
    /// Reads the password from `file`, or else from systemd's credential. A blank credential means that there is no
    /// password, because systemd passes one even where the owner has set none.
    pub fn load(file: Option<PathBuf>) -> Result<Option<Password>, ServeError> {
        let is_named = file.is_some();
        let credential =
            env::var_os("CREDENTIALS_DIRECTORY").map(|folder| PathBuf::from(folder).join("password"));
        let Some(path) = file.or(credential.filter(|path| path.exists())) else { return Ok(None) };
        let text = decode(&fs::read(&path).map_err(|error| ServeError::Password(path.clone(), error))?);
        match text.split(['\n', '\r']).map(str::trim).find(|line| !line.is_empty()) {
            Some(line) => Ok(Some(Password(line.into()))),
            None if is_named => Err(ServeError::EmptyPassword(path)),
            None => Ok(None),
        }
    }

    /// Returns whether the guess is right. A wrong guess is answered late.
    pub fn admits(&self, guess: &str) -> bool {
        judge(guess, &self.0)
    }

    /// Returns the token that a browser keeps in place of the password. The token is derived from the password, so the
    /// server stores nothing, and a new password makes it invalid.
    pub fn token(&self) -> String {
        let key = hmac::Key::new(hmac::HMAC_SHA256, self.0.as_bytes());
        BASE64_URL_SAFE_NO_PAD.encode(hmac::sign(&key, b"Segue's page"))
    }

    pub fn admits_token(&self, guess: &str) -> bool {
        judge(guess, &self.token())
    }
}

/// Compares in constant time, so that the time does not tell how much of a guess is right. Sleeps after a wrong guess.
fn judge(guess: &str, secret: &str) -> bool {
    let differences =
        guess.bytes().zip(secret.bytes().cycle()).fold(0, |sum, (one, other)| sum | (one ^ other));
    let is_right = (std::hint::black_box(differences) == 0) & (guess.len() == secret.len());
    if !is_right {
        thread::sleep(PENALTY);
    }
    is_right
}
