//! P-values from the rank of a statistic among simulated ones.

use super::exact::tie_floor;
use crate::{
    Error, Run,
    random::{BLOCK, Paths, Stream},
};

/// For each observed statistic, `(1 + simulated ones at least as large) / (1 + simulated ones)`.
/// Counting the sample itself keeps the test from rejecting too often at any number of paths.
///
/// `simulator` makes what draws the statistics of one path after another. Paths on which a
/// statistic is undefined do not count for it, since the sample would not have been tested either.
/// Without paths there is no p-value.
pub fn upper_p_values<const N: usize, S: FnMut(&mut Stream) -> [Option<f64>; N]>(
    observed: [Option<f64>; N],
    paths: Paths,
    run: &Run,
    simulator: impl Fn() -> S + Sync,
) -> Result<[Option<f64>; N], Error> {
    if paths.count == 0 || observed.iter().all(Option::is_none) {
        return Ok([None; N]);
    }
    let bars = observed.map(|statistic| statistic.map_or(f64::INFINITY, tie_floor));
    let tallies = run.map(paths.count.div_ceil(BLOCK), |block| {
        let (mut stream, mut simulate) = (Stream::new(paths.seed, block as u64), simulator());
        let (mut extreme, mut defined) = ([0usize; N], [0usize; N]);
        for _ in 0..BLOCK.min(paths.count - block * BLOCK) {
            for (test, statistic) in simulate(&mut stream).into_iter().enumerate() {
                extreme[test] += usize::from(statistic.is_some_and(|value| value >= bars[test]));
                defined[test] += usize::from(statistic.is_some());
            }
        }
        [extreme, defined]
    })?;
    Ok(std::array::from_fn(|test| {
        let total = |kind: usize| 1 + tallies.iter().map(|tally| tally[kind][test]).sum::<usize>();
        observed[test].map(|_| total(0) as f64 / total(1) as f64)
    }))
}
