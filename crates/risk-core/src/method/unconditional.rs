//! The methods that fit one distribution to the whole window.

use super::{Check, Fit, Forecaster, Window, forecaster::SEARCH};
use crate::{
    Estimate,
    distribution::{Family, Innovation},
    extremes::{Peaks, Spliced},
    historical::Historical,
    monte_carlo::MonteCarlo,
    parametric::{CornishFisher, Normal, StudentTFit},
    predictive::Predictive,
};

impl Forecaster for Historical {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        Ok(Fit::OnePeriod(Self::fit(self, window.returns)))
    }

    fn is_order_sensitive(&self) -> bool {
        self.decay.is_some()
    }

    fn has_empirical_tail(&self) -> bool {
        true
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        if self.decay.is_some() { [SEARCH * rows as f64, 0.0] } else { [0.0, rows as f64 / 16.0] }
    }

    fn scenario_reading(&self) -> Option<Historical> {
        Some(*self)
    }
}

impl Forecaster for Normal {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        Self::fit(self, window.returns).map(Fit::OnePeriod)
    }

    fn is_order_sensitive(&self) -> bool {
        false
    }

    fn unit_shock(&self) -> Option<Innovation> {
        Some(Innovation::NORMAL)
    }

    fn normal_moments(&self) -> Option<Normal> {
        Some(*self)
    }
}

impl Forecaster for StudentTFit {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        Self::fit(self, window.returns).map(Fit::OnePeriod)
    }

    fn is_order_sensitive(&self) -> bool {
        false
    }

    fn min_obs(&self) -> usize {
        10
    }

    fn refit_every(&self) -> Option<usize> {
        Some(1)
    }

    fn skips_stale_prices(&self) -> bool {
        true
    }

    fn check(&self) -> Check {
        Check::ByOption
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        [SEARCH * rows as f64, 0.0]
    }

    fn unit_shock(&self) -> Option<Innovation> {
        self.nu.filter(|&nu| nu > 2.0).map(|nu| Family::StudentT.with_shape(&[nu]))
    }
}

impl Forecaster for CornishFisher {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        Self::fit(self, window.returns).map(Fit::OnePeriod)
    }

    fn is_order_sensitive(&self) -> bool {
        false
    }

    fn min_obs(&self) -> usize {
        4
    }

    fn check(&self) -> Check {
        if self.check { Check::Always } else { Check::Never }
    }

    fn moment_expansion(&self) -> Option<&CornishFisher> {
        Some(self)
    }
}

impl Forecaster for Peaks {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        Ok(Fit::OnePeriod(Predictive::new(Spliced::fit(self, window.returns)?)))
    }

    fn is_order_sensitive(&self) -> bool {
        false
    }

    fn refit_every(&self) -> Option<usize> {
        Some(1)
    }

    fn check(&self) -> Check {
        Check::ByOption
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        [SEARCH * rows as f64, 0.0]
    }
}

impl Forecaster for MonteCarlo {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        Ok(Fit::Model(Box::new(Self::fit(self, window.returns)?)))
    }

    fn is_order_sensitive(&self) -> bool {
        false
    }

    fn simulated_shocks(&self) -> Option<&MonteCarlo> {
        Some(self)
    }
}
