//! The regressor, and a model that runs on it with known parameters.

use crate::{
    Estimate, NoEstimate,
    distribution::Innovation,
    memory::Gather,
    models::volatility::{
        Filtered, Parameters, Shocks, checks,
        interface::{Fitted, MeanEquation, Summary, fixed_method},
        model::Model,
        simulate::Simulation,
    },
    numeric::moments::{mean_of, sum_of},
    random::{Paths, Stream},
    window::Window,
};

pub const RULE_KEYS: [&str; 2] = ["measure_ratio", "measure_share"];

/// The ratio and the share. Each is read off the window unless it is given.
pub type Rule = [Option<f64>; 2];

/// The squared readings of the periods that have a residual, over their mean.
pub struct Squares {
    pub relative: Vec<f64>,
    pub mean: f64,
}

impl Squares {
    pub fn of(window: Window, model: &Model) -> Estimate<Self> {
        NoEstimate::unless_rows(window.returns.len(), model.mean.lags() + 1)?;
        let filled = window.filled_measure().ok_or(checks::TOO_FEW_READINGS)?;
        let readings = &filled[model.mean.lags()..];
        let mean = mean_of(readings, |x| x * x);
        checks::check_variance(mean, readings)?;
        let inverse = 1.0 / mean;
        Ok(Self { relative: readings.iter().map(|x| x * x * inverse).gather(), mean })
    }

    pub fn filter(
        &self,
        parameters: &Parameters,
        returns: &[f64],
        keep: bool,
    ) -> Estimate<Filtered> {
        let weight = theta(parameters) * self.mean;
        parameters.filter_with(returns, keep, |period, level| match period.checked_sub(1) {
            Some(previous) => level + weight * self.relative[previous],
            None if parameters.first_variance.is_some() => level,
            None => level + weight,
        })
    }

    /// Fills in a rule from a path that was kept.
    pub fn rule(
        &self,
        [ratio, share]: Rule,
        own: &Parameters,
        path: &Filtered,
    ) -> Estimate<[f64; 2]> {
        let variance = mean_of(&path.volatilities, |x| x * x);
        // The readings never make a model explosive.
        let most = (1.0 - own.persistence()).max(0.0) / theta(own);
        let ratio = NoEstimate::unless_finite(ratio.unwrap_or((self.mean / variance).min(most)))?;
        Ok([ratio, share.unwrap_or_else(|| self.share(path))])
    }

    /// The slope of their ratio to the variance on the squared shock, over that ratio's mean.
    fn share(&self, path: &Filtered) -> f64 {
        let count = path.residuals.len() as f64;
        let centre = sum_of(&path.residuals, |z| z * z) / count;
        let (mut total, mut across, mut spread) = (0.0, 0.0, 0.0);
        let periods = path.volatilities.iter().zip(&path.residuals);
        for (square, (volatility, z)) in self.relative.iter().zip(periods) {
            let (ratio, gap) = (square / (volatility * volatility), z * z - centre);
            (total, across, spread) = (total + ratio, across + ratio * gap, spread + gap * gap);
        }
        let share = across / spread / (total / count);
        if share > 0.0 { share.min(1.0) } else { 0.0 }
    }
}

pub fn theta(parameters: &Parameters) -> f64 {
    parameters.values[parameters.model.theta().expect("the model has a regressor")]
}

/// A filter's state ends with the two numbers of the rule.
#[derive(Debug)]
pub struct Regressed {
    pub own: Parameters,
    pub rule: Rule,
}

impl Regressed {
    /// The recursion that it follows once the readings end.
    fn ahead(&self, [ratio, share]: [f64; 2]) -> Parameters {
        let (mut ahead, weight) = (self.own.clone(), theta(&self.own) * ratio);
        ahead.recursion.up[0] += weight * share;
        ahead.recursion.down[0] += weight * share;
        ahead.recursion.beta[0] += weight * (1.0 - share);
        ahead
    }

    fn after(&self, from: &Filtered) -> Parameters {
        self.ahead(*from.state.last_chunk().expect("the state has the rule"))
    }
}

impl Fitted for Regressed {
    fn mean(&self) -> MeanEquation {
        self.own.mean()
    }

    fn innovation(&self) -> &Innovation {
        &self.own.innovation
    }

    fn filter_window(&self, window: Window, keep_path: bool) -> Estimate<Filtered> {
        let squares = Squares::of(window, &self.own.model)?;
        let known = self.rule[0].zip(self.rule[1]);
        let mut path = squares.filter(&self.own, window.returns, keep_path || known.is_none())?;
        let rule =
            known.map_or_else(|| squares.rule(self.rule, &self.own, &path), |x| Ok(x.into()));
        path.state.extend(rule?);
        Ok(path)
    }

    fn simulate(
        &self,
        from: &Filtered,
        shocks: Shocks,
        unchanged: f64,
        horizon: usize,
        paths: Paths,
    ) -> Simulation {
        self.after(from).simulate(from, shocks, unchanged, horizon, paths)
    }

    fn residuals_from(&self, from: &Filtered, shocks: &[f64], noise: &mut Stream) -> Vec<f64> {
        self.after(from).residuals_from(from, shocks, noise)
    }

    fn expected_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>> {
        self.after(from).expected_variances(from, horizon)
    }

    fn summary(&self) -> Summary {
        let mut summary = self.ahead(self.rule.map(Option::unwrap_or_default)).summary();
        let rule =
            RULE_KEYS.iter().zip(self.rule).filter_map(|(key, x)| Some((key.to_string(), x?)));
        let (values, model) = (self.own.named_values().chain(rule.clone()), &self.own.model);
        summary.method =
            fixed_method(model.form.name, model.options(), values, summary.persistence);
        summary.parameters.extend(rule);
        summary
    }

    fn size(&self) -> usize {
        self.own.values.len()
    }
}
