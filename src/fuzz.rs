//! A seeded mutation fuzzer for the parsers' tests. `SEGUE_FUZZ` multiplies the number of rounds.

/// How many rounds a seeded test runs, given its usual number.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("SEGUE_FUZZ").map_or(1, |factor| factor.parse().expect("SEGUE_FUZZ is a number"))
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
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&bytes)));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}
