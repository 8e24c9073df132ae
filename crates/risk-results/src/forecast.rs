//! Forecasts: of one window, of each period of a series, and from a stream.

use risk_core::{
    Estimate, Stream,
    backtest::is_breach,
    caution::Cautions,
    record,
    record::{Status, Time},
};

record! {
    /// The forecast for the period after one window.
    pub struct Forecast from (found: &risk_core::Forecast, caution: Cautions) {
        /// Value at risk.
        var: f64,
        /// Expected shortfall; missing for a tail too heavy to have a mean.
        es: Option<f64> = found.es.ok(),
        /// The return's standard deviation; missing for a method that does not estimate it.
        volatility: Option<f64>,
        /// `ok`, or the reason that ES, and perhaps VaR, is missing.
        status: Status = found.es.map(drop),
        /// Signs of a mistake in the input. Streams and rolling runs do not look for them.
        caution: Cautions = caution,
    }
}

record! {
    /// A period's forecast beside its outcome.
    pub struct RollingForecasts from (
        found: &Estimate<risk_core::Forecast>,
        time: Option<Time>,
        ret: Option<f64>,
    ) {
        let (var, es) = (found.ok().map(|found| found.var), found.and_then(|found| found.es));
        /// The period, or the first of a longer horizon; NULL for the one after the data.
        time: Option<Time> = time,
        /// The outcome: the period's return, or the sum over the horizon.
        ret: Option<f64> = ret,
        /// Value at risk.
        var: Option<f64> = var,
        /// Expected shortfall.
        es: Option<f64> = es.ok(),
        /// Whether `ret < -var`. Missing without a VaR, so that tests skip the period.
        breach: Option<bool> = ret.zip(var).map(|(ret, var)| is_breach(ret, var)),
        /// `ok`, or the reason that ES, and perhaps VaR, is missing.
        status: Status = es.map(drop),
        /// The return's standard deviation; missing for a method that does not estimate it.
        volatility: Option<f64> = found.ok().and_then(|found| found.volatility),
        /// The probability that the forecast gave to a return below the outcome.
        pit: Option<f64> = found.ok().and_then(|found| found.pit),
    }
}

record! {
    /// A period's forecast at one of several confidences.
    pub struct LevelForecast {
        /// The confidence.
        pub confidence: f64,
        /// The forecast at it.
        pub forecast: RollingForecasts,
    }
}

record! {
    /// What describes a stream.
    pub struct StreamSummary from (stream: &Stream, method: String) {
        /// The most returns that it holds.
        lookback: usize = stream.window(),
        /// The returns that it holds now.
        observations: usize = stream.returns().len(),
        /// The returns that it has accepted in all.
        pushes: i64 = stream.pushes() as i64,
        /// The confidence of its forecasts.
        confidence: f64 = stream.confidence().level(),
        /// Its method's canonical string.
        method: String = method,
    }
}
