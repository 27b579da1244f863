//! These helpers serve the calls that go to `alsa-sys` directly.
#![allow(unsafe_code)]

use nix::errno::Errno;

/// The kernel has its own "not supported", which the C library has no name for.
const ENOTSUPP: i64 = 524;

/// Calls an ALSA function, and turns a negative result into its error.
macro_rules! call {
    ($function:ident($($argument:expr),*)) => {
        // SAFETY: each use passes an open handle or parameter blocks from `Block::new`, and
        // otherwise only numbers and pointers to live locals or buffers of the stated size.
        $crate::output::ffi::checked(unsafe { alsa_sys::$function($($argument),*) })
    };
}
pub(super) use call;

pub fn checked(result: impl Into<i64>) -> Result<i64, Errno> {
    match result.into() {
        result @ 0.. => Ok(result),
        error if -error == ENOTSUPP => Err(Errno::EOPNOTSUPP),
        error => Err(Errno::from_raw(-error as i32)),
    }
}

/// A block is zeroed, aligned memory for one of ALSA's opaque structures, as its `alloca` macros give.
#[derive(Clone)]
pub struct Block(Vec<u64>);

impl Block {
    pub fn new(size: unsafe extern "C" fn() -> usize) -> Block {
        // SAFETY: the `sizeof` functions take nothing and return a constant.
        Block(vec![0; unsafe { size() }.div_ceil(8)])
    }

    pub fn get<T>(&mut self) -> *mut T {
        self.0.as_mut_ptr().cast()
    }
}
