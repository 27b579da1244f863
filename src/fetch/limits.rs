//! A server is refused when it goes beyond one of these limits.

pub const MOST_RATIO: u64 = 20;

pub const LONGEST_HEAD: usize = 32 << 10;

pub const MOST_REDIRECTS: usize = 10;

/// A list of songs may have this many entries, on this many hosts, with this many bytes in their URLs and names.
pub const MOST_SONGS: usize = 5000;

pub const MOST_HOSTS: usize = 256;

/// So many heads such as `100 Continue` may come before the real one.
pub const MOST_INTERIM: usize = 10;
