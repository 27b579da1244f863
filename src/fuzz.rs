//! A seeded mutation fuzzer for the parsers' tests. `SEGUE_FUZZ` multiplies the number of rounds.

use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

/// How many rounds a seeded test runs, given its usual number.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("SEGUE_FUZZ").map_or(1, |factor| factor.parse().expect("SEGUE_FUZZ is a number"))
}

/// Stands in for `panic::catch_unwind` in the unit tests. It catches the panic of another crate, such as a
/// codec, and lets Segue's own go on to fail the test. A panic in the standard library counts as Segue's.
pub fn catch_unwind<T>(work: impl FnOnce() -> T + UnwindSafe) -> std::thread::Result<T> {
    thread_local!(static IS_OURS: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |place| place.file());
            IS_OURS.set(file.starts_with("src/") || file.contains("library/"));
            usual(panic);
        }));
    });
    IS_OURS.set(false);
    panic::catch_unwind(work)
        .map_err(|payload| if IS_OURS.get() { panic::resume_unwind(payload) } else { payload })
}

/// Hands `check` damaged copies of the samples. A panic in it fails the test and names the seed.
pub fn run(samples: &[Vec<u8>], usual: u64, check: impl Fn(&[u8])) {
    for seed in 0..rounds(usual) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes = samples[random.usize(..samples.len())].clone();
        for _ in 0..random.usize(1..6) {
            // Headers matter most, so half of the damage falls near the start.
            let reach = if random.bool() { bytes.len().min(200) } else { bytes.len() };
            let at = random.usize(..=reach);
            let end = (at + random.usize(1..9)).min(bytes.len());
            match random.u8(..8) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..end)),
                2 => bytes[at..end].fill(0xff),
                3 => bytes[at..end].fill(0),
                4 => bytes.insert(at, random.choice(*b"\n\r\"\\:%=/ 9.-").unwrap()),
                5 => {
                    let other = &samples[random.usize(..samples.len())];
                    bytes.splice(at..at, other[random.usize(..other.len())..].to_vec());
                }
                _ => bytes[at..end].iter_mut().take(1).for_each(|byte| *byte = random.u8(..)),
            }
        }
        let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| check(&bytes)));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}

#[cfg(feature = "player")]
#[test]
fn a_test_contains_the_panic_of_another_crate_but_not_its_own() {
    use crate::system::contain;
    // The crate `fastrand` panics at an empty range.
    assert!(contain(|| fastrand::Rng::with_seed(0).u8(0..0)).is_err());
    assert!(panic::catch_unwind(|| contain(|| contain(|| panic!("a mistake")))).is_err());
}
