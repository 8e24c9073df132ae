//! GARCH and GJR with `theta` times the square of the previous reading added to the variance.
//!
//! Later readings are unknown, so beyond one period each squared reading is taken as
//! `ratio · ((1 - share) h + share · e²)`. That makes the model a plain one again, with more weight
//! on its first lags.

mod fitted;

use super::{
    Parameters, Volatility, checks, fit,
    interface::{Estimated, Fitted, MeasureUse, Specification},
};
use crate::{
    Error, Estimate,
    memory::Gather,
    numeric::simd::SimdLevel,
    options::{Domain, Options},
    window::Window,
};
use fitted::{RULE_KEYS, Regressed, Rule, Squares, theta};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Regression {
    /// Its model has the regressor.
    spec: Volatility,
    rule: Rule,
}

impl Regression {
    /// `plain` with a regressor, if its process takes one.
    pub fn read(plain: &Volatility, options: &mut Options) -> Result<Option<Self>, Error> {
        if !plain.model.form.takes_regressor {
            return Ok(None);
        }
        let mut spec = plain.clone();
        spec.model.has_regressor = true;
        let theta = options.optional_number("theta", Domain::NON_NEGATIVE)?;
        spec.given.insert(plain.model.shape().start, theta);
        let ratio = options.optional_number(RULE_KEYS[0], Domain::NON_NEGATIVE)?;
        let share = options.optional_number(RULE_KEYS[1], Domain::ZERO_TO_ONE)?;
        Ok(Some(Self { spec, rule: [ratio, share] }))
    }

    /// Whether the method string says anything of the regressor.
    pub fn is_named(&self) -> bool {
        let theta = self.spec.model.theta().and_then(|index| self.spec.given[index]);
        theta.or(self.rule[0]).or(self.rule[1]).is_some()
    }

    /// The model with these parameters, whose readings go on as they did in the window.
    fn complete(&self, own: Parameters, returns: &[f64], x: &Squares) -> Estimate<Arc<dyn Fitted>> {
        let rule = x.rule(self.rule, &own, &x.filter(&own, returns, true)?)?;
        Ok(Arc::new(Regressed { own, rule: rule.map(Some) }))
    }

    /// The fit's parameters, with theta in the unit of the readings.
    fn in_users_unit(optimum: &fit::Optimum, x: &Squares) -> Parameters {
        let Parameters { model, mut values, .. } = optimum.parameters.clone();
        model.theta().into_iter().for_each(|index| values[index] /= x.mean);
        Parameters::new(model, values)
    }
}

impl Specification for Regression {
    fn settle(&mut self) -> Result<(), Error> {
        self.spec.fix()?;
        match (&self.spec.fixed, self.rule[0]) {
            (Some(fixed), Some(ratio)) if self.spec.check => {
                checks::check_persistence(fixed.persistence() + theta(fixed) * ratio)
            }
            _ => Ok(()),
        }
    }

    fn free_parameters(&self) -> usize {
        self.spec.free_parameters()
    }

    fn default_min_obs(&self) -> usize {
        self.spec.default_min_obs()
    }

    fn is_checked(&self) -> bool {
        self.spec.check
    }

    fn measure_use(&self) -> MeasureUse {
        MeasureUse::Needed
    }

    /// Only the general kernel has a regressor, and it works out a whole Hessian on each row.
    fn cost(&self, _: usize) -> [f64; 3] {
        let size = self.spec.given.len() as f64;
        [3.0 * size * size, 3.0, 1.0]
    }

    fn fixed(&self) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(Regressed { own: self.spec.fixed.clone()?, rule: self.rule }))
    }

    fn search(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>> {
        let squares = windows.iter().map(|&x| Squares::of(x, &self.spec.model)).gather();
        let each = || windows.iter().map(|window| window.returns).zip(&squares);
        let rows = each().filter_map(|(returns, x)| Some((returns, &*x.as_ref().ok()?.relative)));
        let (returns, regressors): (Vec<_>, Vec<_>) = rows.unzip();
        let mut optima =
            fit::fit_regressed(&self.spec, &returns, &regressors, SimdLevel::current()).into_iter();
        let fits = each().map(|(returns, squares)| {
            let squares = squares.as_ref().map_err(|&reason| reason)?;
            let optimum = optima.next().expect("each has a fit")?;
            self.complete(Self::in_users_unit(&optimum, squares), returns, squares)
        });
        fits.gather()
    }

    fn estimate(&self, window: Window) -> Estimate<Estimated> {
        let (spec, returns) = (&self.spec, window.returns);
        let x = Squares::of(window, &spec.model)?;
        let level = SimdLevel::current();
        let optimum = fit::fit_regressed(spec, &[returns], &[&x.relative], level).remove(0)?;
        let (mut errors, at_boundary) = fit::standard_errors(spec, returns, &x.relative, &optimum);
        spec.model.theta().into_iter().for_each(|i| errors[i] = errors[i].over(x.mean));
        let fitted = self.complete(Self::in_users_unit(&optimum, &x), returns, &x)?;
        Ok(Estimated { fitted, errors, at_boundary })
    }

    fn fixed_on(&self, window: Window) -> Option<Estimate<Arc<dyn Fitted>>> {
        let own = self.spec.fixed.clone()?;
        Some(Squares::of(window, &own.model).and_then(|x| self.complete(own, window.returns, &x)))
    }
}
