//! The Basel Committee's checks.

use risk_core::{
    Estimate,
    backtest::Zone,
    basel::{self, AttributionZone},
    caution::Cautions,
    record,
    record::Time,
};

record! {
    /// A year's exceptions, and what they mean for capital. With fewer than 250 days the zone and
    /// the factors are missing.
    pub struct BaselBacktest from (found: basel::BaselBacktest) {
        /// Days counted: at most 250.
        observations: usize,
        /// Exceptions of the 99% VaR by actual P&L.
        actual_exceptions: usize = found.exceptions.actual,
        /// The same by hypothetical P&L.
        hypothetical_exceptions: usize = found.exceptions.hypothetical,
        /// The greater of the two.
        exceptions: usize = found.exceptions.counted,
        /// `green`, `yellow` or `red`.
        zone: Estimate<Zone> = found.verdict.map(|verdict| verdict.zone),
        /// What the 1996 rules add to their multiplier of 3.
        plus_factor: Estimate<f64> = found.verdict.map(|verdict| verdict.plus_factor),
        /// The FRTB multiplier, from 1.5 to 2.
        multiplier: Estimate<f64> = found.verdict.map(|verdict| verdict.multiplier),
        /// Signs of a mistake in the input.
        caution: Cautions,
    }
}

record! {
    /// A desk's exceptions, and whether it keeps its internal model.
    pub struct BaselDeskTest from (found: basel::DeskTest) {
        /// Days counted: at most 250.
        observations: usize,
        /// Exceptions of the 99% VaR by actual P&L.
        actual_exceptions_99: usize = found.exceptions_99.actual,
        /// The same by hypothetical P&L.
        hypothetical_exceptions_99: usize = found.exceptions_99.hypothetical,
        /// The greater of the two.
        exceptions_99: usize = found.exceptions_99.counted,
        /// Exceptions of the 97.5% VaR by actual P&L.
        actual_exceptions_975: usize = found.exceptions_975.actual,
        /// The same by hypothetical P&L.
        hypothetical_exceptions_975: usize = found.exceptions_975.hypothetical,
        /// The greater of the two.
        exceptions_975: usize = found.exceptions_975.counted,
        /// Whether those are at most 12 and 30; missing with fewer than 250 days.
        passed: Estimate<bool>,
        /// Signs of a mistake in the input.
        caution: Cautions,
    }
}

record! {
    /// The two metrics of P&L attribution, and their zone.
    pub struct PnlAttribution from (found: basel::Attribution) {
        /// Days compared.
        observations: usize,
        /// Spearman's correlation; missing if either P&L is constant.
        spearman: Estimate<f64>,
        /// The Kolmogorov-Smirnov distance.
        ks: f64,
        /// `green`, `amber` or `red`; missing if it hangs on a missing correlation.
        zone: Estimate<AttributionZone>,
    }
}

record! {
    /// A period of stress. In Python its ends are labels of a pandas index, or else positions.
    pub struct StressWindow from (found: basel::StressWindow, times: &[Time]) {
        /// Its first period.
        first_time: Time = times[found.first],
        /// Its last period.
        last_time: Time = times[found.last],
        /// Its historical VaR.
        var: f64,
        /// Its historical ES.
        es: f64,
    }
}
