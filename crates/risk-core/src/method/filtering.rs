//! The methods that are a volatility filter times a tail.

use crate::{
    Error, Estimate, NoEstimate,
    extremes::Peaks,
    forecast::{Law, Predictive},
    historical::Rules,
    memory,
    numeric::moments::sum_of,
    options::Options,
    random::Paths,
    stale::Traded,
    volatility::{Filtered, Parameters, Shocks, Volatility},
};

/// Where the distribution of the next standardised shock comes from.
#[derive(Clone, Copy, Debug)]
enum Tail {
    /// The model's own distribution.
    Model,
    /// The window's residuals: filtered historical simulation (Barone-Adesi and others 1999).
    Historical(Rules),
    /// The residuals with a Pareto tail (McNeil and Frey 2000).
    Evt(Peaks),
}

#[derive(Clone, Debug)]
pub struct Filtering {
    pub volatility: Volatility,
    tail: Tail,
    /// Whether a horizon is reached by the square-root rule instead of by simulation.
    square_root: bool,
    pub paths: Paths,
}

impl Filtering {
    pub fn read(
        volatility: Volatility,
        options: &mut Options,
        horizon: usize,
    ) -> Result<Self, Error> {
        let tails = ["model", "historical", "evt"].map(|name| (name, name));
        let tail = match options.choice("tail", "model", &tails)? {
            "historical" => Tail::Historical(Rules::read(options)?),
            "evt" => Tail::Evt(Peaks::read(options, false)?),
            _ => Tail::Model,
        };
        let square_root = options.choice("scaling", false, &[("paths", false), ("sqrt", true)])?;
        Ok(Self { volatility, tail, square_root, paths: Paths::read(options, 100_000, horizon)? })
    }

    /// Whether this horizon is reached along simulated paths.
    pub fn simulates(&self, horizon: usize) -> bool {
        horizon > 1 && !self.square_root
    }

    /// The rules of a tail that is the residuals themselves.
    pub fn resampling_rules(&self) -> Option<Rules> {
        if let Tail::Historical(rules) = self.tail { Some(rules) } else { None }
    }

    /// Whether forecasts are held against the window. Fixed parameters with their own distribution
    /// owe nothing to it.
    pub fn is_checked(&self) -> bool {
        self.volatility.check
            && (self.volatility.free_parameters() > 0 || !matches!(self.tail, Tail::Model))
    }

    /// Whether each forecast fits a Pareto tail.
    pub fn fits_tail(&self) -> bool {
        matches!(self.tail, Tail::Evt(_))
    }

    /// The distribution of the standardised shock of a period that trades.
    fn shock_law(&self, parameters: &Parameters, from: &Filtered) -> Estimate<Law> {
        let residuals = &from.residuals;
        match self.tail {
            Tail::Model => Ok(Law::Innovation(parameters.innovation)),
            Tail::Historical(rules) => {
                NoEstimate::unless_rows(residuals.len(), 2)?;
                Ok(Law::Sample(memory::copy(residuals).into(), rules))
            }
            Tail::Evt(peaks) => Law::spliced(&peaks.among_trades(from.unchanged), residuals),
        }
    }

    pub fn predict(
        &self,
        parameters: &Parameters,
        window: &Traded,
        horizon: usize,
    ) -> Estimate<Predictive> {
        let from = self.volatility.filter(parameters, window, !matches!(self.tail, Tail::Model))?;
        self.predict_from(parameters, &from, horizon)
    }

    /// As [`Filtering::predict`], from where a filter stands.
    pub fn predict_from(
        &self,
        parameters: &Parameters,
        from: &Filtered,
        horizon: usize,
    ) -> Estimate<Predictive> {
        let law = self.shock_law(parameters, from)?;
        if horizon == 1 || self.square_root {
            let one_period =
                Predictive::new(law, from.mean, from.volatility, Some(from.volatility));
            return Ok(one_period.with_unchanged(from.unchanged).by_square_root(horizon));
        }
        let (shocks, rules) = match &law {
            Law::Sample(residuals, rules) => (Shocks::Resampled(residuals), *rules),
            Law::Spliced(residuals, tail) => (Shocks::Spliced(residuals, tail), Rules::default()),
            _ => (Shocks::Model(&parameters.innovation), Rules::default()),
        };
        let simulation = parameters.simulate(from, shocks, from.unchanged, horizon, self.paths);
        NoEstimate::unless_finite(sum_of(&simulation.sums, |sum| sum))?;
        let forecasts = match (self.tail, parameters.exact_variances(from, horizon)) {
            (Tail::Model, None) if from.unchanged == 0.0 => {
                parameters.accumulate(&simulation.variances)?
            }
            _ => parameters.term_structure(from, horizon, self.paths)?,
        };
        let volatility = forecasts[horizon - 1].total_variance.sqrt();
        let mut predictive =
            Predictive::new(Law::Sample(simulation.sums.into(), rules), 0.0, 1.0, Some(volatility));
        predictive.has_mean = !matches!(&law, Law::Spliced(_, tail) if tail.excess.xi >= 1.0);
        Ok(predictive)
    }

    /// The volatility of the sum of the `horizon` returns after `window`.
    pub fn forecast_volatility(
        &self,
        parameters: &Parameters,
        window: &Traded,
        horizon: usize,
    ) -> Estimate<f64> {
        let from = self.volatility.filter(parameters, window, false)?;
        if horizon == 1 || self.square_root {
            return Ok(from.deviation() * (horizon as f64).sqrt());
        }
        Ok(parameters.term_structure(&from, horizon, self.paths)?[horizon - 1]
            .total_variance
            .sqrt())
    }
}
