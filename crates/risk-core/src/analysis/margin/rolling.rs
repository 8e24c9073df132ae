//! A portfolio's margin, period by period.

use super::{MarginModel, Statistic};
use crate::{
    Basket, Confidence, Error, Estimate, NoEstimate, Run, Series,
    memory::{self, Gather},
    numeric::simd::SimdLevel,
    stale::{HALT, check_trades},
};

/// The margin that is called at the start of a period, from the returns before it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// The period, from 0. The last is the coming one.
    pub period: usize,
    /// The P&L over the margin period that starts with it, once that has passed.
    pub pnl: Option<f64>,
    /// The margin, with every tool applied. It is never negative.
    pub margin: Estimate<f64>,
    /// The loss by filtered historical simulation alone.
    pub core: Estimate<f64>,
    /// The unfiltered loss in the worst stretch so far, if that has a weight.
    pub stressed: Option<f64>,
    /// The unfiltered loss over the long window, if there is one.
    pub floor: Option<f64>,
}

/// One asset that is held.
struct Filtered {
    /// For each period and the coming one: the weight times the volatility that was forecast.
    exposures: Vec<f64>,
    /// The sums of the residuals over the margin period that starts with each period.
    shocks: Vec<f64>,
    /// How many of the periods before each were halted, with no earlier residual to stand in.
    blanks: Vec<usize>,
}

fn overlapping_sums(values: &[f64], horizon: usize) -> Vec<f64> {
    values.windows(horizon).map(|periods| periods.iter().sum()).gather()
}

impl Filtered {
    /// The variance starts at the mean square of the first window's moves. A price that did not
    /// change leaves it alone, and a halted period keeps the residual that would leave the window.
    /// So a halt neither lowers the margin nor inflates the next residual.
    fn new(mut returns: Vec<f64>, weight: f64, lookback: usize, model: &MarginModel) -> Self {
        let traded = || returns[..lookback].iter().filter(|&&value| value != 0.0);
        let mut variance = traded().map(|x| x * x).sum::<f64>() / traded().count().max(1) as f64;
        let mut exposures = memory::with_capacity(returns.len() + 1);
        exposures.push(weight * variance.sqrt());
        let (mut blanks, mut unchanged) = (memory::repeated(0, returns.len() + 1), 0);
        for period in 0..returns.len() {
            let (value, mut blank) = (returns[period], 0);
            let square = value * value;
            unchanged = if square > 0.0 { 0 } else { unchanged + 1 };
            if square > 0.0 {
                let before = if variance > 0.0 { variance } else { square };
                let cap = model.residual_cap;
                returns[period] = (value / before.sqrt()).clamp(-cap, cap);
                variance = model.decay * before + (1.0 - model.decay) * square;
            } else if unchanged >= HALT {
                (returns[period], blank) = match period.checked_sub(lookback) {
                    Some(leaving) => (returns[leaving], blanks[leaving + 1] - blanks[leaving]),
                    None => (0.0, 1),
                };
            }
            exposures.push(weight * variance.sqrt());
            blanks[period + 1] = blanks[period] + blank;
        }
        Self { exposures, shocks: overlapping_sums(&returns, model.horizon), blanks }
    }
}

/// An asset that has never moved counts as cash, if another has. Any other needs residuals in half
/// of the window.
fn check_history(assets: &[Filtered], period: usize, rows: usize) -> Estimate<()> {
    let mut moved = assets.iter().filter(|asset| asset.exposures[period] != 0.0).peekable();
    if moved.peek().is_none() && !assets.is_empty() {
        return Err(NoEstimate::NoVariation);
    }
    moved.try_for_each(|asset| {
        let trades = rows - (asset.blanks[period] - asset.blanks[period - rows]);
        check_trades(trades, rows, rows.div_ceil(2))
    })
}

/// The margin of constant `weights` for each period that has every window behind it, and for the
/// coming one.
///
/// Each asset's returns are divided by the volatility of their own day, summed over each run of
/// `horizon` days in the `lookback`, and multiplied by today's volatility (Hull and White 1998).
/// The stressed weight is applied to that, then the floor, and last the buffer.
///
/// ```
/// use risk_core::{Basket, Confidence, Run, Series, margin::rolling_margin};
///
/// let returns = Basket::new(Series::new(&[-0.5, -0.5, 0.5, 0.5, -0.5, -0.5])?, 1)?;
/// let (weights, level) = (Series::new(&[100.0])?, Confidence::new(0.75)?);
/// let model = "horizon=2, buffer=0.25".parse()?;
/// let margins = rolling_margin(returns, weights, 6, level, &model, &Run::default())?;
/// assert_eq!((margins[0].core, margins[0].margin), (Ok(100.0), Ok(125.0)));
/// # Ok::<(), risk_core::Error>(())
/// ```
///
/// # Errors
///
/// If the weights do not match the assets, a setting is outside its range, or a window is no
/// longer than the horizon.
pub fn rolling_margin(
    returns: Basket,
    weights: Series,
    lookback: usize,
    confidence: Confidence,
    model: &MarginModel,
    run: &Run,
) -> Result<Vec<Margin>, Error> {
    let (weights, periods, horizon) = (weights.values(), returns.rows().len(), model.horizon);
    Error::unless_length("weights", weights.len(), returns.assets(), "assets")?;
    let first = model.first_period(lookback)?;
    if periods < first {
        let none = Err(NoEstimate::TooFewRows { rows: periods, needed: first });
        let (pnl, stressed, floor) = (None, None, None);
        return Ok(vec![Margin {
            period: periods,
            pnl,
            margin: none,
            core: none,
            stressed,
            floor,
        }]);
    }
    run.allow(periods as f64 * (first + lookback * weights.len() / 8) as f64)?;

    let held = (0..weights.len()).filter(|&asset| weights[asset] != 0.0);
    let column = |asset: usize| returns.rows().map(|row| row[asset]).gather();
    let assets = held.map(|i| Filtered::new(column(i), weights[i], lookback, model)).gather();
    let totals = returns.rows().map(|row| row.iter().zip(weights).map(|(x, w)| x * w).sum());
    let pnl = overlapping_sums(&totals.gather(), horizon);

    let loss = |scenarios: &[f64]| {
        Series::new(scenarios).or(Err(NoEstimate::OUT_OF_RANGE))?;
        let risk = model.rules.risk_of_sample(scenarios, confidence);
        NoEstimate::unless_finite(if model.statistic == Statistic::Var {
            risk.var
        } else {
            risk.es?
        })
    };
    let starts = |period: usize, window: usize| period - window..period + 1 - horizon;
    let unfiltered = |period: usize, window: usize| loss(&pnl[starts(period, window)]);
    let core = |period: usize| {
        check_history(&assets, period, lookback)?;
        let mut scenarios = memory::repeated(0.0, lookback + 1 - horizon);
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                for asset in &assets {
                    let (exposure, shocks) =
                        (asset.exposures[period], &asset.shocks[starts(period, lookback)]);
                    scenarios.iter_mut().zip(shocks).for_each(|(sum, z)| *sum += exposure * z);
                }
            },
        );
        loss(&scenarios)
    };
    let (is_stressed, has_floor) = (model.stress_weight > 0.0, model.floor_window > 0);
    let losses = run.map(periods + 1 - first, |step| {
        let floor = has_floor.then(|| unfiltered(first + step, model.floor_window));
        (core(first + step), floor.transpose())
    })?;

    let (mut stressed, mut seen, mut previous) = (None, model.stress_window, f64::INFINITY);
    let each = losses.into_iter().zip(first..).map(|((core, floor), period)| {
        while is_stressed && seen <= period {
            stressed =
                stressed.into_iter().chain(unfiltered(seen, model.stress_window)).reduce(f64::max);
            seen += 1;
        }
        let margin = core.and_then(|core| {
            let excess = stressed.map_or(0.0, |stressed| (stressed - core).max(0.0));
            let needed = (core + model.stress_weight * excess).max(floor?.unwrap_or(0.0)).max(0.0);
            // The buffer absorbs a rise until it is used up, and is rebuilt as the need falls.
            previous = previous.clamp(needed, needed * (1.0 + model.buffer));
            NoEstimate::unless_finite(previous)
        });
        let (pnl, floor) =
            (pnl.get(period).copied().filter(|pnl: &f64| pnl.is_finite()), floor.ok().flatten());
        Margin { period, pnl, margin, core, stressed, floor }
    });
    Ok(each.gather())
}
