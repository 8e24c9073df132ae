//! Filtered historical simulation for one asset or many (Barone-Adesi, Giannopoulos and Vosper
//! 1999). Each asset has its own filter, and a scenario takes all their residuals from one day.

use crate::{
    Basket, Error, Estimate, Method, NoEstimate, Run,
    error::or_no_estimate,
    memory::{self, Gather},
    method::{Filtering, Forecaster},
    models::{
        joint::Margin,
        volatility::{Filtered, Fitted, Shocks},
    },
    monte_carlo::engine::check_work,
    numeric::moments::sum_of,
    random::BLOCK,
};

/// The scenarios of assets that each have a filter.
pub struct FilteredBasket<'a> {
    filtering: &'a Filtering,
    horizon: usize,
    assets: &'a [Margin],
    /// The days that have residuals.
    days: usize,
}

impl<'a> FilteredBasket<'a> {
    pub fn new(assets: &'a [Margin], method: &'a Method) -> Result<Self, Error> {
        let filtering = method.forecaster().filtering().expect("the method filters");
        if filtering.follows_paths() {
            check_work(filtering.paths.count, method.horizon() * assets.len())?;
        }
        Ok(Self { filtering, horizon: method.horizon(), assets, days: assets[0].days() })
    }

    /// Whether the scenarios are random paths, and not each day once.
    pub fn is_simulated(&self) -> bool {
        self.filtering.follows_paths()
    }

    pub fn scenarios(&self) -> usize {
        if self.is_simulated() { self.filtering.paths.count } else { self.days }
    }

    /// The asset's return in each scenario. One seed picks the same days for every asset.
    pub fn column(&self, asset: usize) -> Vec<f64> {
        let (horizon, stretch) = (self.horizon as f64, (self.horizon as f64).sqrt());
        let paths = self.filtering.paths;
        match &self.assets[asset] {
            Margin::Unfiltered { expected, surprises, .. } if self.is_simulated() => {
                let mut sums = memory::with_capacity(paths.count);
                for (mut stream, used) in paths.blocks() {
                    let mut block = [expected * horizon; BLOCK];
                    for _ in 0..self.horizon {
                        block.iter_mut().for_each(|sum| *sum += surprises[stream.index(self.days)]);
                    }
                    sums.extend_from_slice(&block[..used]);
                }
                sums
            }
            Margin::Unfiltered { expected, surprises, .. } => {
                surprises.iter().map(|surprise| stretch * (expected + surprise)).gather()
            }
            Margin::Filtered(fit) => {
                let (parameters, Filtered { mean, volatility, residuals, .. }) = &**fit;
                if self.is_simulated() {
                    let has_gaps = residuals.iter().any(|z| z.is_nan());
                    let shocks = if has_gaps { Shocks::Days } else { Shocks::Resampled };
                    let shocks = shocks(residuals);
                    return parameters.simulate(&fit.1, shocks, 0.0, self.horizon, paths).sums;
                }
                residuals.iter().map(|z| or_zero(stretch * (mean + volatility * z))).gather()
            }
        }
    }
}

fn or_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

/// What filtered historical simulation works with. Tables are row-major, one column per asset.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FilteredScenarios {
    /// The returns over the horizon: one row per day, or one per path if paths reach the horizon.
    pub scenarios: Vec<f64>,
    /// The standardised residuals, one row per day, oldest first; zero for a stale price, and for
    /// an asset without a filter.
    pub residuals: Vec<f64>,
    /// Each asset's mean for the coming period.
    pub mean: Vec<f64>,
    /// Each asset's volatility for the coming period, if it trades; zero without a filter.
    pub volatility: Vec<f64>,
}

/// The number of scenarios that [`filtered_scenarios`] makes of this many rows.
#[doc(hidden)]
pub fn filtered_scenario_count(rows: usize, method: &Method) -> Result<usize, Error> {
    let filtering = method.require_filtering()?;
    if filtering.resampling_rules().is_none() {
        let accepted = "fhs, or another volatility model with tail=historical";
        return Err(Error::argument("method", format!("'{method}'"), accepted));
    }
    let days = rows.saturating_sub(filtering.volatility.model.mean.lags());
    Ok(if filtering.follows_paths() { filtering.paths.count } else { days })
}

/// The scenarios, residuals and current volatility of `method`, which has `tail=historical`.
///
/// # Errors
///
/// For any other method, a table beyond the limit, or work that `run` does not allow or that is
/// cancelled.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::{Basket, Method, Run, Series, simulation::filtered_scenarios};
///
/// let basket = Basket::new(Series::new(&returns)?, 2)?;
/// let found = filtered_scenarios(basket, &Method::fhs().build()?, &Run::default())??;
/// assert_eq!((found.scenarios.len(), found.volatility.len()), (500, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn filtered_scenarios(
    returns: Basket,
    method: &Method,
    run: &Run,
) -> Result<Estimate<FilteredScenarios>, Error> {
    let assets = returns.assets();
    memory::check_output(filtered_scenario_count(returns.rows().len(), method)?, assets)?;
    let margins = or_no_estimate!(method.margins().of_basket(returns, &run.stage(0.0, 0.5))?);
    let basket = FilteredBasket::new(&margins, method)?;
    let mut result = FilteredScenarios {
        scenarios: memory::filled(basket.scenarios() * assets, 0.0)?,
        residuals: memory::filled(basket.days * assets, 0.0)?,
        mean: Vec::new(),
        volatility: Vec::new(),
    };
    for (index, asset) in basket.assets.iter().enumerate() {
        let put = |table: &mut [f64], column: &[f64]| {
            table.chunks_exact_mut(assets).zip(column).for_each(|(row, &x)| row[index] = x);
        };
        let (mean, volatility, residuals) = match asset {
            Margin::Unfiltered { expected, .. } => (*expected, 0.0, Vec::new()),
            Margin::Filtered(fit) => (
                fit.1.mean,
                fit.1.volatility,
                fit.1.residuals.iter().copied().map(or_zero).gather(),
            ),
        };
        put(&mut result.scenarios, &basket.column(index));
        put(&mut result.residuals, &residuals);
        result.mean.push(mean);
        result.volatility.push(volatility);
        run.report(0.5 + 0.5 * (index + 1) as f64 / assets as f64)?;
    }
    Ok(NoEstimate::unless_finite(sum_of(&result.scenarios, f64::abs)).map(|_| result))
}
