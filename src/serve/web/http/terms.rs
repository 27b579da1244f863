//! The server knows these methods, and puts these limits on a request.

/// Only a file that is imported may be larger.
pub const LARGEST_BODY: usize = 64 << 10;

pub const METHODS: &str = "GET, HEAD, POST";

pub const MAX_HEADERS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Get,
    Head,
    Post,
    Options,
    Other,
}
