//! A method's VaR and ES on each resample.

use super::scheme::Resampler;
use crate::{
    Confidence, Estimate, Method, NoEstimate,
    historical::{AgeWeighted, Historical, Rules},
    memory::{self, Gather},
    method::Filtering,
    models::volatility::{Filtered, Fitted, Specification},
    numeric::moments::Moments,
    predictive::Risk,
    random::Stream,
    stale::Traded,
};
use std::{ops::Range, sync::Arc};

/// Resamples that are fitted together, to fill the SIMD lanes.
const BATCH: usize = 64;
const BATCH_ROWS: usize = 1 << 21;

enum Strategy<'a> {
    /// Counts how often each row is drawn, and reads the counts off one sorted copy.
    Ranks { rules: Rules, ascending: Vec<usize> },
    /// Each row keeps the weight of its age.
    Aged { rules: Rules, decay: f64 },
    /// Shuffled returns have lost today's volatility, which is known and not in doubt. So new
    /// returns are made from resampled residuals and refitted, and that fit filters the real ones
    /// (Christoffersen and Gonçalves 2005).
    Residuals(Box<Residuals<'a>>),
    /// Fits each resample, and forecasts from the real window.
    Refit,
}

struct Residuals<'a> {
    /// The volatility models whose weighted mean the method is.
    filters: Vec<(&'a Filtering<dyn Specification>, f64)>,
    /// The fit of the first, which new returns are made from.
    fit: (Arc<dyn Fitted>, Filtered),
    window: Traded<'a>,
}

pub struct Replicator<'a> {
    window: &'a [f64],
    confidence: Confidence,
    method: &'a Method,
    resampler: Resampler,
    strategy: Strategy<'a>,
}

impl<'a> Replicator<'a> {
    pub fn new(
        window: &'a [f64],
        confidence: Confidence,
        method: &'a Method,
        resampler: Resampler,
    ) -> Estimate<Self> {
        let forecaster = method.forecaster();
        let strategy = match forecaster.scenario_reading() {
            Some(Historical { rules, decay: None }) => {
                let mut ascending: Vec<usize> = (0..window.len()).gather();
                ascending.sort_unstable_by(|&a, &b| window[a].total_cmp(&window[b]));
                Strategy::Ranks { rules, ascending }
            }
            Some(Historical { rules, decay: Some(decay) }) => Strategy::Aged { rules, decay },
            None if has_residuals(method) => {
                let members = match forecaster.mixture() {
                    Some(mixture) => mixture.members_after(window)?,
                    None => vec![(method, 1.0)],
                };
                let (source, _) = members[0];
                let mut fit = source.fit_and_run(window.into(), true)?;
                let filters = members.iter().map(|(member, weight)| {
                    (
                        member
                            .forecaster()
                            .volatility_model(false)
                            .expect("each is a volatility model"),
                        *weight,
                    )
                });
                let filters: Vec<_> = filters.collect();
                // The model's shocks have unit variance; others would change its persistence.
                let Moments { mean, deviation, .. } = Moments::of(&fit.1.residuals)?;
                if filters[0].0.volatility.free_parameters() > 0 {
                    fit.1.residuals.iter_mut().for_each(|z| *z = (*z - mean) / deviation);
                }
                Strategy::Residuals(
                    Residuals { filters, fit, window: source.traded(window)? }.into(),
                )
            }
            None => Strategy::Refit,
        };
        Ok(Self { window, confidence, method, resampler, strategy })
    }

    pub fn risks(&self, resamples: Range<usize>) -> Vec<Estimate<Risk>> {
        let stretch = (self.method.horizon() as f64).sqrt();
        let mut rows = memory::repeated(0, self.window.len());
        match &self.strategy {
            Strategy::Ranks { rules, ascending } => self.by_ranks(resamples, *rules, ascending),
            Strategy::Aged { rules, decay } => {
                let weighted = AgeWeighted::weigh(self.window, *decay);
                let each = resamples.map(|resample| {
                    self.resampler.fill(resample, &mut rows);
                    let drawn = rows.iter().map(|&row| weighted[row]).gather();
                    let law = AgeWeighted::of_weighted(drawn, *rules);
                    Ok(law.risk(self.confidence).placed(0.0, stretch))
                });
                each.gather()
            }
            Strategy::Residuals(source) => {
                rows.truncate(source.fit.1.residuals.len());
                self.by_residuals(resamples, &mut rows, source)
            }
            Strategy::Refit => self.in_batches(
                resamples,
                &mut rows,
                |_, rows| rows.iter().map(|&row| self.window[row]).gather(),
                |samples| {
                    // Refusing the far-out resamples would make the interval look narrow.
                    let risk = |fit: Estimate<_>| {
                        self.method.predict(&fit?, self.window)?.unchecked().risk(self.confidence)
                    };
                    self.method.fit(samples).into_iter().map(risk).collect()
                },
            ),
        }
    }

    fn by_ranks(
        &self,
        resamples: Range<usize>,
        rules: Rules,
        ascending: &[usize],
    ) -> Vec<Estimate<Risk>> {
        let (count, stretch) = (self.window.len(), (self.method.horizon() as f64).sqrt());
        let ranks = rules.ranks(count, self.confidence);
        let (mut rows, mut draws, mut worst) =
            (memory::repeated(0, count), memory::repeated(0u32, count), Vec::new());
        let each = resamples.map(|resample| {
            self.resampler.fill(resample, &mut rows);
            draws.fill(0);
            rows.iter().for_each(|&row| draws[row] += 1);
            worst.clear();
            for &row in ascending {
                let value = self.window[row];
                if worst.len() >= ranks.needed && worst.last() != Some(&value) {
                    break;
                }
                memory::extend(&mut worst, std::iter::repeat_n(value, draws[row] as usize));
            }
            Ok(ranks.risk(&worst).placed(0.0, stretch))
        });
        each.gather()
    }

    fn by_residuals(
        &self,
        resamples: Range<usize>,
        rows: &mut [usize],
        Residuals { filters, fit: (source, path), window }: &Residuals,
    ) -> Vec<Estimate<Risk>> {
        let shocks = |_, rows: &[usize]| rows.iter().map(|&row| path.residuals[row]).gather();
        if let [(filtering, _)] = filters[..]
            && filtering.volatility.free_parameters() == 0
        {
            // Nothing was fitted, so only a tail read off the residuals is in doubt.
            return self.in_batches(resamples, rows, shocks, |samples| {
                let from = |residuals: &[f64]| Filtered {
                    residuals: memory::copy(residuals),
                    volatilities: Vec::new(),
                    state: path.state.clone(),
                    regimes: Vec::from_iter(path.regimes.last().copied()),
                    ..*path
                };
                let predict = |residuals| filtering.predict_from(&**source, &from(residuals));
                samples.iter().map(|residuals| predict(residuals)?.risk(self.confidence)).collect()
            });
        }
        let returns = |resample, rows: &[usize]| {
            let noise = &mut self.resampler.noise(resample);
            returns_from(&**source, path, &window.returns, &shocks(resample, rows), noise)
        };
        self.in_batches(resamples, rows, returns, |samples| {
            let windows = samples.iter().map(|&sample| sample.into()).gather();
            let mut sums = vec![Ok(Risk { var: 0.0, es: Ok(0.0) }); samples.len()];
            for &(filtering, weight) in filters {
                let fits = filtering.volatility.fit_resamples(&windows).into_iter().zip(samples);
                for (sum, (fit, sample)) in sums.iter_mut().zip(fits) {
                    *sum = sum.and_then(|sum| {
                        let part =
                            self.refitted(filtering, &*fit?, sample, window)?.placed(0.0, weight);
                        Ok(Risk {
                            var: sum.var + part.var,
                            es: sum.es.and_then(|es| Ok(es + part.es?)),
                        })
                    });
                }
            }
            sums
        })
    }

    /// The forecast from the real window, with the parameters and the residuals of `sample`.
    fn refitted(
        &self,
        filtering: &Filtering<dyn Specification>,
        fit: &dyn Fitted,
        sample: &[f64],
        window: &Traded,
    ) -> Estimate<Risk> {
        let residuals = fit.filter_window(sample.into(), true)?.residuals;
        let trades = (*window.returns).into();
        let from = filtering.volatility.filter_trades(fit, trades, window.unchanged, false)?;
        let from = Filtered { residuals, ..from };
        filtering.predict_from(fit, &from)?.risk(self.confidence)
    }

    fn in_batches(
        &self,
        resamples: Range<usize>,
        rows: &mut [usize],
        sample: impl Fn(usize, &[usize]) -> Vec<f64>,
        risks: impl Fn(&[&[f64]]) -> Vec<Estimate<Risk>>,
    ) -> Vec<Estimate<Risk>> {
        let (size, mut found) = ((BATCH_ROWS / rows.len()).clamp(1, BATCH), Vec::new());
        for first in resamples.clone().step_by(size) {
            let samples: Vec<Vec<f64>> = (first..resamples.end.min(first + size))
                .map(|resample| {
                    self.resampler.fill(resample, rows);
                    sample(resample, rows)
                })
                .collect();
            // An explosive model can overflow, and fits expect finite returns.
            let finite = samples.iter().filter(|sample| sample.iter().all(|x| x.is_finite()));
            let finite: Vec<&[f64]> = finite.map(Vec::as_slice).collect();
            memory::grow(&mut found, samples.len());
            found.extend(risks(&finite));
            found.resize(found.len() + samples.len() - finite.len(), Err(NoEstimate::OUT_OF_RANGE));
        }
        found
    }
}

/// Whether the method is made of volatility models, whose residuals can be resampled.
pub fn has_residuals(method: &Method) -> bool {
    method.forecaster().volatility_model(false).is_some() || method.forecaster().mixture().is_some()
}

/// The returns that a model makes of `shocks`, going on from where `from` stands.
fn returns_from(
    model: &dyn Fitted,
    from: &Filtered,
    window: &[f64],
    shocks: &[f64],
    noise: &mut Stream,
) -> Vec<f64> {
    let (equation, mut mean) = (model.mean(), from.mean);
    let mut returns = window[window.len() - equation.kind.lags()..].to_vec();
    memory::grow(&mut returns, shocks.len());
    for residual in model.residuals_from(from, shocks, noise) {
        returns.push(mean + residual);
        mean = equation.after(mean + residual);
    }
    returns
}
