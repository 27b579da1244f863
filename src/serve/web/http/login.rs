//! A script gives the password with each request, and the page exchanges it for a cookie.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::json;

use super::error::{Error, Result};
use super::message::Message;
use super::response::Response;
use crate::serve::Password;
use crate::text::decode;

const COOKIE: &str = "segue=";
/// The cookie lasts for as long as browsers allow, which is 400 days.
const COOKIE_ATTRIBUTES: &str = "Path=/api; Max-Age=34560000; HttpOnly; SameSite=Strict";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Login {
    password: String,
}

/// Returns the password in an `Authorization` header. Under `Basic`, the user's name does not matter.
fn password_in(authorization: &str) -> Option<String> {
    let (scheme, credentials) = authorization.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("Bearer") {
        return Some(credentials.trim().into());
    }
    let pair =
        BASE64_STANDARD.decode(credentials.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("Basic"))?;
    Some(decode(&pair).split_once(':')?.1.into())
}

pub fn check(message: &Message, password: Option<&Password>) -> Result<()> {
    let Some(password) = password else { return Ok(()) };
    let mut cookies = message.headers("Cookie").flat_map(|line| line.split(';'));
    let token = cookies.find_map(|cookie| cookie.trim().strip_prefix(COOKIE));
    let is_right = match (message.header("Authorization"), token) {
        (Some(authorization), _) => password.admits(&password_in(authorization).unwrap_or_default()),
        (None, Some(token)) => password.admits_token(token),
        (None, None) => return Err(Error::NoPassword),
    };
    is_right.then_some(()).ok_or(Error::WrongPassword)
}

pub fn answer(message: &Message, password: Option<&Password>) -> Result<Response> {
    let login: Login = serde_json::from_str(message.json_body()?)
        .map_err(|cause| Error::Body { cause, example: r#"{"password": "open sesame"}"# })?;
    let response = Response::json(&json!({}));
    match password {
        None => Ok(response),
        // A phone's keyboard adds a space after a word that it has completed.
        Some(password) if password.admits(login.password.trim()) => {
            Ok(response.with("Set-Cookie", format!("{COOKIE}{}; {COOKIE_ATTRIBUTES}", password.token())))
        }
        Some(_) => Err(Error::WrongPassword),
    }
}
