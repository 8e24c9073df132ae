//! The traffic light for P&L over several periods that is scored every period.
//!
//! One bad day is then in several outcomes, so breaches come in runs, and their number varies far
//! more than a binomial one. Its distribution is simulated from sums of independent normal periods.

use super::{Zone, binomial::Binomial, breaches};
use crate::{
    Confidence, Error, Estimate, NoEstimate, Run, Series,
    caution::{self, Cautions},
    distribution::normal,
    limits::MAX_HORIZON,
    memory::{self, Gather},
    monte_carlo::block::update,
    options::Options,
    random::{BLOCK, Paths, Stream},
};

crate::record! {
    /// The traffic light for outcomes that overlap.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct OverlappingBacktest {
        /// Outcomes scored.
        pub observations: usize,
        /// Those whose loss was strictly beyond the VaR.
        pub breaches: usize,
        /// The mean number of breaches of a correct model.
        pub expected_breaches: f64,
        /// The supervisory zone.
        pub zone: Zone,
        /// The probability that a correct model has at most this many breaches.
        pub cumulative_probability: f64,
        /// The probability that it has at least this many: the one-sided p-value.
        pub excess_p: f64,
        /// The most breaches that are green.
        pub green_limit: usize,
        /// The most that are not red.
        pub yellow_limit: usize,
        /// Signs of a mistake in the input.
        pub caution: Cautions,
    }
}

/// For each number of breaches, how many paths of a correct model have at most that many.
fn simulate(
    observations: usize,
    horizon: usize,
    confidence: Confidence,
    paths: Paths,
    run: &Run,
) -> Result<Vec<usize>, Error> {
    let bar = normal::quantile(confidence.tail()) * (horizon as f64).sqrt();
    let counts = run.map(paths.count.div_ceil(BLOCK), |block| {
        let mut stream = Stream::new(paths.seed, block as u64);
        let mut periods = memory::repeated([0.0; BLOCK], horizon);
        let [mut sums, mut counts] = [[0.0; BLOCK]; 2];
        for step in 0..observations + horizon - 1 {
            let period = &mut periods[step % horizon];
            update(&mut sums, period, |sum, leaving| sum - leaving);
            stream.fill_normal(period);
            update(&mut sums, period, |sum, entering| sum + entering);
            if step + 1 >= horizon {
                update(&mut counts, &sums, |count, sum| count + f64::from(sum < bar));
            }
        }
        counts.iter().take(paths.count - block * BLOCK).map(|&count| count as u32).gather()
    })?;
    let mut at_most = memory::filled(observations + 1, 0)?;
    counts.iter().flatten().for_each(|&count| at_most[count as usize] += 1);
    (1..at_most.len()).for_each(|count| at_most[count] += at_most[count - 1]);
    Ok(at_most)
}

/// Tests VaR forecasts against outcomes that each span `horizon` periods and start one period
/// apart. `options` takes `paths` (100,000) and `seed`. A horizon of 1 is binomial, and exact.
///
/// ```
/// use risk_core::{Confidence, Run, Series, backtest::{Zone, overlapping_backtest}};
///
/// let pnl: Vec<f64> = (0..250).map(|day| if (100..107).contains(&day) { -2.0 } else { 0.5 }).collect();
/// let (pnl, var, level) = (Series::new(&pnl)?, Series::new(&[1.0; 250])?, Confidence::new(0.99)?);
/// let test = overlapping_backtest(pnl, var, level, 10, "", &Run::default())??;
/// assert_eq!((test.breaches, test.zone), (7, Zone::Green));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the lengths differ, the horizon is not from 1 to 10,000, or an option is wrong.
pub fn overlapping_backtest(
    returns: Series,
    var: Series,
    confidence: Confidence,
    horizon: usize,
    options: &str,
    run: &Run,
) -> Result<Estimate<OverlappingBacktest>, Error> {
    Error::unless_count("horizon", horizon, MAX_HORIZON)?;
    let observations = returns.values().len();
    let breaches = breaches(returns, var)?.into_iter().filter(|&breach| breach).count();
    let mut options = Options::parse(options)?;
    let paths = Paths::read(&mut options, 100_000, observations + horizon)?;
    options.finish("overlapping_backtest")?;
    if let Err(reason) = NoEstimate::unless_rows(observations, 1) {
        return Ok(Err(reason));
    }
    let exact = Binomial { periods: observations, confidence };
    let simulated = (horizon > 1).then(|| simulate(observations, horizon, confidence, paths, run));
    let simulated = simulated.transpose()?;
    let at_most = |count: usize| match &simulated {
        Some(tally) => tally[count] as f64 / paths.count as f64,
        None => exact.at_most(count),
    };
    // The sample counts as one more path, so the test is never too ready to reject.
    let excess_p = simulated.as_ref().map_or_else(
        || exact.at_least(breaches),
        |tally| {
            let fewer = breaches.checked_sub(1).map_or(0, |count| tally[count]);
            (paths.count - fewer + 1) as f64 / (paths.count + 1) as f64
        },
    );
    let limit = |bar: f64| (1..=observations).take_while(|&count| at_most(count) < bar).count();
    let [green_limit, yellow_limit] = Zone::BARS.map(limit);
    Ok(Ok(OverlappingBacktest {
        observations,
        breaches,
        expected_breaches: confidence.tail_rows(observations),
        zone: Zone::of(breaches, at_most(breaches)),
        cumulative_probability: at_most(breaches),
        excess_p,
        green_limit,
        yellow_limit,
        caution: caution::of_backtest(returns.values(), var.values(), confidence),
    }))
}
