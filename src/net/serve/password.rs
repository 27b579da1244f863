//! The password that apps must give, if the owner has set one.

use std::path::PathBuf;
use std::{env, fs};

use super::ServeError;
use crate::text::decode;

pub struct Password(String);

impl Password {
    /// systemd always passes its credential, and that is blank where the owner has set none.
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

    /// Its time does not tell how much of a guess is right.
    pub fn is(&self, guess: &str) -> bool {
        let differences =
            guess.bytes().zip(self.0.bytes().cycle()).fold(0, |sum, (one, other)| sum | (one ^ other));
        (std::hint::black_box(differences) == 0) & (guess.len() == self.0.len())
    }
}
