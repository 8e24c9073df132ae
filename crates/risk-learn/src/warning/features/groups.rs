//! The definition of every feature, group by group.

use super::{
    BLEND_PROBABILITY, EVENT_THRESHOLD, EWMA_PROBABILITY, GARCH_PROBABILITY,
    columns::{change, combine, deviation, mean, ratio, rolling, rolling_moments, z_score},
    filters::Filters,
};
use crate::warning::{FeatureSettings, settings::Event, table::stem};
use risk_core::{
    Basket, Confidence, Error, Estimate, Series,
    diagnostics::{average_correlation, cross_sectional_dispersion},
    distribution::student_t::StudentT,
    extremes::{Peaks, gpd_fit},
    memory::{self, Gather},
    numeric::moments::{Moments, range},
    options::Shortest,
};

const WINDOWS: [usize; 5] = [5, 10, 20, 40, 60];
const VOLATILITY_RATIOS: [[usize; 2]; 5] = [[5, 20], [5, 60], [10, 40], [10, 60], [20, 60]];
/// Of the Student-t shocks behind the blended probability.
const BLEND_DEGREES_OF_FREEDOM: f64 = 6.0;

type BasketMeasure = fn(Basket) -> Result<Estimate<f64>, Error>;

/// Fills a table column by column. Windows are named here by their default length.
pub struct Builder<'a> {
    settings: &'a FeatureSettings,
    names: Vec<String>,
    values: Vec<f64>,
}

impl<'a> Builder<'a> {
    pub fn new(settings: &'a FeatureSettings, periods: usize) -> Result<Self, Error> {
        Ok(Self {
            settings,
            names: Vec::new(),
            values: memory::filled(periods * settings.width(), f64::NAN)?,
        })
    }

    pub fn finish(self) -> (Vec<String>, Vec<f64>) {
        (self.names, self.values)
    }

    fn name(&self, base: &str, windows: &[usize]) -> String {
        let lengths = windows.iter().map(|&window| format!("_{}", self.settings.window(window)));
        lengths.fold(base.to_owned(), |name, length| name + &length)
    }

    pub fn add(&mut self, base: &str, windows: &[usize], column: &[f64]) {
        for (row, &value) in self.values.chunks_exact_mut(self.settings.width()).zip(column) {
            // Adding 0 turns -0 into 0, so that equal values also sort as equal.
            row[self.names.len()] = if value.is_finite() { value + 0.0 } else { f64::NAN };
        }
        self.names.push(self.name(base, windows));
    }

    /// Appends to the last name the options that changed its meaning, so that a model refuses
    /// features that were made with others.
    fn qualify(&mut self, options: &[(&str, f64, f64)]) {
        let changed = options.iter().filter(|(_, value, default)| value != default);
        let changed: Vec<_> =
            changed.map(|&(key, value, _)| format!("{key}={}", Shortest(value))).collect();
        if let Some(name) = self.names.last_mut().filter(|_| !changed.is_empty()) {
            *name += &format!("({})", changed.join(", "));
        }
    }

    fn get(&self, base: &str, windows: &[usize]) -> Vec<f64> {
        let name = self.name(base, windows);
        let column = self.names.iter().position(|added| stem(added) == name);
        let column = column.expect("a feature is added before those that use it");
        self.values.chunks_exact(self.settings.width()).map(|row| row[column]).collect()
    }

    pub fn add_moments(&mut self, returns: &[f64]) {
        self.add("return", &[], returns);
        for window in WINDOWS {
            let length = self.settings.window(window);
            let mut rows = vec![[f64::NAN; 7]; returns.len().min(length - 1)];
            rows.extend(returns.windows(length).map(window_statistics));
            let names = [
                "volatility",
                "skewness",
                "kurtosis",
                "mean",
                "minimum",
                "range",
                "downside_volatility",
            ];
            for (index, name) in names.into_iter().enumerate() {
                self.add(name, &[window], &rows.iter().map(|row| row[index]).collect::<Vec<_>>());
            }
        }
        for [short, long] in VOLATILITY_RATIOS {
            let column = ratio(&self.get("volatility", &[short]), &self.get("volatility", &[long]));
            self.add("volatility_ratio", &[short, long], &column);
        }
    }

    pub fn add_garch(&mut self, volatility: &[f64]) {
        let (settings, default) = (self.settings, FeatureSettings::default());
        self.add("garch_volatility", &[], volatility);
        self.qualify(&[
            ("garch_window", settings.garch_window as f64, default.garch_window as f64),
            ("refit_every", settings.refit_every as f64, default.refit_every as f64),
        ]);
        let realized = self.get("volatility", &[5]);
        self.add("garch_error", &[5], &combine(volatility, &realized, |a, b| a - b));
        self.add(
            "garch_absolute_error",
            &[5],
            &combine(volatility, &realized, |a, b| (a - b).abs()),
        );
        let spread =
            rolling_moments(volatility, settings.window(20), |_, moments| deviation(&moments));
        self.add("garch_volatility_of_volatility", &[20], &spread);
        self.add("garch_change", &[5], &change(volatility, settings.window(5)));
        self.add("garch_zscore", &[60], &z_score(volatility, settings.window(60)));
    }

    pub fn add_tail_shapes(&mut self, returns: &[f64]) -> Result<(), Error> {
        let (settings, quantile) = (self.settings, self.settings.threshold_quantile);
        let peaks: Peaks =
            format!("estimator=pwm, threshold_quantile={}", Shortest(quantile)).parse()?;
        let losses: Vec<f64> = returns.iter().map(|value| -value).collect();
        let shape = |losses: &[f64]| {
            Some(gpd_fit(Series::new(losses).ok()?, &peaks).ok()?.estimate.ok()?.xi)
        };
        for window in [60, 120] {
            let shapes =
                rolling(&losses, settings.window(window), |rows| shape(rows).unwrap_or(f64::NAN));
            self.add("gpd_shape", &[window], &shapes);
            let default = FeatureSettings::default().threshold_quantile;
            self.qualify(&[("threshold_quantile", quantile, default)]);
            self.add("gpd_shape_change", &[window, 10], &change(&shapes, settings.window(10)));
            self.add("gpd_shape_zscore", &[window, 60], &z_score(&shapes, settings.window(60)));
        }
        Ok(())
    }

    pub fn add_cross_section(&mut self, basket: Basket) -> Result<(), Error> {
        let (settings, assets) = (self.settings, basket.assets());
        let rows: Vec<&[f64]> = basket.rows().collect();
        let over = |window: usize, measure: BasketMeasure| {
            let mut column = vec![f64::NAN; rows.len()];
            for (first, rows) in rows.windows(window).enumerate().filter(|_| assets > 1) {
                let value = measure(Basket::new(
                    Series::new(&rows.iter().copied().flatten().copied().gather())?,
                    assets,
                )?)?;
                column[first + window - 1] = value.unwrap_or(f64::NAN);
            }
            Ok::<_, Error>(column)
        };
        let dispersion = over(1, cross_sectional_dispersion)?;
        self.add("dispersion", &[], &dispersion);
        self.add("dispersion", &[20], &rolling(&dispersion, settings.window(20), mean));
        let correlation = over(settings.window(20), average_correlation)?;
        self.add("correlation", &[20], &correlation);
        self.add("correlation_change", &[20, 5], &change(&correlation, settings.window(5)));
        let worst: Vec<f64> = basket.rows().map(|row| range(row).0).collect();
        self.add("worst_asset_return", &[], &worst);
        let falling = |row: &[f64]| row.iter().filter(|&&r| r < 0.0).count() as f64 / assets as f64;
        self.add("falling_share", &[], &basket.rows().map(falling).collect::<Vec<_>>());
        Ok(())
    }

    pub fn add_interactions(&mut self, assets: usize) {
        let product = |a: Vec<f64>, b: Vec<f64>| combine(&a, &b, |a, b| a * b);
        let column = product(self.get("garch_volatility", &[]), self.get("gpd_shape", &[60]));
        self.add("garch_times_shape", &[60], &column);
        let column = product(self.get("dispersion", &[]), self.get("volatility", &[20]));
        self.add("dispersion_times_volatility", &[20], &column);
        let signs = [
            (self.get("garch_zscore", &[60]), 1.5),
            (self.get("gpd_shape_zscore", &[60, 60]), 1.5),
            (self.get("volatility_ratio", &[5, 20]), 1.2),
            (self.get("correlation_change", &[20, 5]), 0.05),
        ];
        let mut count = vec![0.0; signs[0].0.len()];
        // One asset has no correlation to give a sign.
        for (sign, limit) in &signs[..if assets > 1 { 4 } else { 3 }] {
            let raised =
                |value: f64| if value.is_nan() { value } else { f64::from(value > *limit) };
            count = combine(&count, sign, |count, value| count + raised(value));
        }
        self.add("warning_signs", &[], &count);
    }

    pub fn add_exceedances(&mut self, next_events: &[Option<bool>]) {
        let events = [None].iter().chain(next_events).take(next_events.len());
        let events: Vec<f64> = events.map(|event| event.map_or(f64::NAN, f64::from)).collect();
        for window in [5, 20, 60] {
            let count = rolling(&events, self.settings.window(window), |rows| rows.iter().sum());
            self.add("exceedances", &[window], &count);
        }
        let since = events.iter().scan(f64::NAN, |since, &event| {
            *since = if event == 1.0 { 0.0 } else { *since + 1.0 };
            Some(*since)
        });
        self.add("periods_since_exceedance", &[], &since.collect::<Vec<_>>());
    }

    /// How far away the threshold is, by several measures of volatility.
    pub fn add_distances(&mut self, thresholds: &[f64], filters: &Filters) {
        self.add(EVENT_THRESHOLD, &[], thresholds);
        match self.settings.event {
            Event::Loss(loss) => self.qualify(&[("threshold_loss", loss, f64::NAN)]),
            Event::HistoricalVar { confidence, window } => self.qualify(&[
                ("confidence", confidence.level(), Confidence::default().level()),
                ("event_window", window as f64, FeatureSettings::DEFAULT_EVENT_WINDOW as f64),
            ]),
        }
        for window in [5, 20, 60] {
            let column = ratio(&self.get("volatility", &[window]), thresholds);
            self.add("volatility_to_threshold", &[window], &column);
        }
        let Filters { garch, gjr, ewma, downside_ewma } = filters;
        self.add("gjr_volatility", &[], &gjr.volatility);
        self.add("ewma_volatility", &[], &ewma.volatility);
        self.add("downside_ewma_volatility", &[], &downside_ewma.volatility);
        self.add(GARCH_PROBABILITY, &[], &garch.probability);
        self.add(EWMA_PROBABILITY, &[], &ewma.probability);
        let blend = combine(&gjr.volatility, &downside_ewma.volatility, |a, b| 0.5 * (a + b));
        let shocks = StudentT::unit_variance(BLEND_DEGREES_OF_FREEDOM);
        let below = |z: f64| if z.is_nan() { z } else { shocks.cdf(z.clamp(-1e150, 1e150)) };
        self.add(BLEND_PROBABILITY, &[], &combine(thresholds, &blend, |t, v| below(-t / v)));
    }
}

/// Deviation, skewness, excess kurtosis, mean, minimum, range and the root mean square of losses.
fn window_statistics(returns: &[f64]) -> [f64; 7] {
    let moments = Moments::of(returns);
    let (skewness, kurtosis) = moments.map_or((f64::NAN, f64::NAN), |moments| {
        moments.skewness_and_excess_kurtosis(returns, moments.deviation)
    });
    let (low, high) = range(returns);
    let squared_losses: f64 = returns.iter().map(|value| value.min(0.0) * value.min(0.0)).sum();
    let downside = (squared_losses / returns.len() as f64).sqrt();
    [deviation(&moments), skewness, kurtosis, mean(returns), low, high - low, downside]
}
