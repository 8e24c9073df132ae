//! The tests that need the probability that each forecast gave to its outcome.

use super::{
    RefinedTest, TestResult, berkowitz, breach_times::BreachTimes, du_escanciano,
    monte_carlo::upper_p_values,
};
use crate::{
    Confidence, Error, Estimate, NoEstimate, Run, Series,
    distribution::normal,
    limits::MAX_BACKTEST_LAGS,
    memory::{self, Gather},
    options::Options,
    random::{Paths, Stream},
};

/// The result of [`pit_backtest`]. A test that is undefined on the sample gives the reason.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PitBacktest {
    /// Periods scored.
    pub observations: usize,
    /// Periods whose pit is below `1 - confidence`.
    pub breaches: usize,
    /// Du and Escanciano's two-sided z-score, positive when the tail is understated.
    pub unconditional: RefinedTest,
    /// Their test that tail losses do not cluster, against χ² with `lags` degrees of freedom.
    pub conditional: Estimate<RefinedTest>,
    /// Berkowitz's test of the whole distribution and its independence, against χ² with 3.
    pub berkowitz: Estimate<TestResult>,
    /// His test of the tail alone, against χ² with 2.
    pub berkowitz_tail: Estimate<RefinedTest>,
}

/// Tests that `pit`, each forecast's probability of a return below the one that came, is uniform
/// and independent, above all in the tail.
///
/// `options` takes `lags` (1) for the conditional test, and `paths` and `seed` for simulated
/// p-values. Without `paths` nothing is simulated.
///
/// # Errors
///
/// For a value that is no probability, an unknown or invalid option, or work that `run` does not
/// allow or that is cancelled.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Run, Series, backtest::pit_backtest};
///
/// let pit: Vec<f64> = (0..200).map(|day| (f64::from(day * 73 % 200) + 0.5) / 200.0).collect();
/// let found = pit_backtest(Series::new(&pit)?, Confidence::new(0.95)?, "", &Run::default())??;
/// assert_eq!(found.observations, 200);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn pit_backtest(
    pit: Series,
    confidence: Confidence,
    options: &str,
    run: &Run,
) -> Result<Estimate<PitBacktest>, Error> {
    let (pit, alpha) = (pit.values(), confidence.tail());
    let periods = pit.len();
    if let Some(row) = pit.iter().position(|pit| !(0.0..=1.0).contains(pit)) {
        return Err(Error::argument(
            "pit",
            format!("{} at index {row} (from 0)", pit[row]),
            "a probability, from 0 to 1",
        ));
    }
    let mut options = Options::parse(options)?;
    let lags = options.count("lags", 1, 1..=MAX_BACKTEST_LAGS)?;
    let paths = Paths::read(&mut options, 0, periods)?;
    options.finish("pit_backtest")?;
    if let Err(reason) = NoEstimate::unless_rows(periods, 1) {
        return Ok(Err(reason));
    }

    let cutoff = normal::quantile(alpha);
    let statistics = |tail: &BreachTimes, pits: &[f64]| {
        let scores = berkowitz::normal_scores(pits);
        (
            du_escanciano::unconditional(periods, pits, alpha),
            du_escanciano::conditional(tail, pits, alpha, lags),
            scores.and_then(|scores| berkowitz::tail_ratio(periods, &scores, cutoff)),
        )
    };
    let sizes = |(z, conditional, ratio): (f64, Estimate<f64>, Estimate<f64>)| {
        [Some(z.abs()), conditional.ok(), ratio.ok()]
    };
    let tail = BreachTimes { periods, times: (0..periods).filter(|&t| pit[t] < alpha).gather() };
    let observed = statistics(&tail, &tail.times.iter().map(|&t| pit[t]).gather());
    let simulated = upper_p_values(sizes(observed), paths, run, || {
        let (mut path, mut pits) = (BreachTimes::none(periods), Vec::new());
        move |stream: &mut Stream| {
            path.draw(confidence, stream);
            pits.clear();
            memory::extend(&mut pits, path.times.iter().map(|_| alpha * stream.uniform()));
            sizes(statistics(&path, &pits))
        }
    })?;
    let chi_square = |statistic: Estimate<f64>, degrees, simulated| {
        Ok(RefinedTest::new(TestResult::chi_square(statistic?, degrees), simulated))
    };
    let whole = berkowitz::normal_scores(pit).and_then(|scores| berkowitz::whole_ratio(&scores));
    Ok(Ok(PitBacktest {
        observations: periods,
        breaches: tail.count(),
        unconditional: RefinedTest::new(TestResult::normal(observed.0), simulated[0]),
        conditional: chi_square(observed.1, lags, simulated[1]),
        berkowitz: whole.map(|ratio| TestResult::chi_square(ratio, 3)),
        berkowitz_tail: chi_square(observed.2, 2, simulated[2]),
    }))
}
