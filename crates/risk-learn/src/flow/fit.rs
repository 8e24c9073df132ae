//! From observations to a flow: the checks, the maps in front of the network, and the training.

use super::{
    Flow, Observations,
    filter::{self, Filter},
    history::fingerprint,
    maps::ln_volatility,
    model::{Feature, Model, State, compress},
    network::Network,
    observations::{column, copied, reserve},
    settings::Settings,
    start::{Given, Start},
    train::{Diverged, Rows, Trained, Trainer},
    whitening::{Collinear, Scale},
};
use risk_core::{
    Error, NoEstimate, Run,
    memory::Gather,
    numeric::moments::{Moments, range, sum_of},
    options::Options,
    random::DEFAULT_SEED,
    stale::Zeros,
};

/// The fewest rows for one series; a basket also needs this many for each asset and feature.
pub const LEAST_ROWS: usize = 100;
const ROWS_PER_COLUMN: usize = 4;
const LEAST_VALIDATION_ROWS: usize = 10;

/// Why a fit gave no flow.
pub enum Failure {
    Call(Error),
    /// The data has no flow: the reason for a rolling run, and a fuller message for a single fit.
    Unfit(NoEstimate, String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Call(error)
    }
}

impl Failure {
    fn of(subject: impl std::fmt::Display, reason: NoEstimate) -> Self {
        Self::Unfit(reason, format!("{subject}: {reason}"))
    }

    fn outside(reason: &'static str) -> Self {
        Self::Unfit(NoEstimate::OutsideDomain(reason), reason.to_owned())
    }
}

impl Flow {
    /// Trains a flow on `observations`, oldest first. Data that admits no flow is an error here.
    ///
    /// # Errors
    ///
    /// For too few rows, returns without a density, a run that diverges, an unknown or invalid
    /// option, or work that `run` does not allow or that is cancelled.
    ///
    /// # Examples
    ///
    /// ```
    /// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
    /// use risk_core::{Confidence, Run, Series};
    /// use risk_learn::flow::{Flow, Observations};
    ///
    /// let run = Run::default();
    /// let flow = Flow::fit(Observations::new(Series::new(&returns)?, 1)?, "epochs=5", &run)?;
    /// let risk = Flow::load(&flow.save())?.risk(None, Confidence::new(0.99)?, "resamples=0", &run)?;
    /// assert!(0.0 < risk.var && risk.var < risk.es);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fit(observations: Observations, options: &str, run: &Run) -> Result<Self, Error> {
        let mut options = Options::parse(options)?;
        let mut settings = Settings::read(&mut options)?.read_lag(&mut options, false)?;
        settings.seed = options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)?;
        let options = options.finish("flow_fit")?;
        fit(observations, &settings, options, *run).map_err(|failure| match failure {
            Failure::Call(error) => error,
            Failure::Unfit(_, message) => {
                Error::InvalidArgument(format!("cannot train a flow: {message}"))
            }
        })
    }
}

pub fn fit(
    data: Observations,
    settings: &Settings,
    options: String,
    run: Run,
) -> Result<Flow, Failure> {
    let (assets, width) = (data.assets, data.names.len());
    let network = Network::new(settings.architecture, assets, width)?;
    run.allow(settings.steps(&network, data.rows()))?;
    let needed = LEAST_ROWS.max(ROWS_PER_COLUMN * (assets + width));
    NoEstimate::unless_rows(data.rows(), needed)
        .map_err(|reason| Failure::Unfit(reason, reason.to_string()))?;
    let features = describe_features(data)?;
    let is_stale = |asset| Zeros::Stale.probability(&column(data.returns, assets, asset)).is_some();
    let stale: Vec<bool> = (0..assets).map(is_stale).collect();
    let (filters, mut variances) = fit_filters(data, settings, &stale)?;
    let mut shocks = copied(data.returns)?;
    filter::standardize(&filters, &mut shocks, &mut variances, |asset, x| stale[asset] && x == 0.0)
        .map_err(|reason| Failure::of("the volatility filter", reason))?;
    let scale =
        |asset| scale_of(&column(&shocks, assets, asset), || format!("asset {}", asset + 1));
    let scales = (0..assets).map(scale).collect::<Result<Vec<_>, _>>()?;

    let skipped = usize::from(settings.lagged && width > 0);
    let mut values = reserve((data.rows() - skipped) * (width + assets))?;
    for (row, shocks) in shocks.chunks_exact(assets).skip(skipped).enumerate() {
        let given =
            data.features[row * width..].iter().zip(features.iter().map(|feature| &feature.scale));
        // Single precision makes the rows, and so the whole run, the same in any unit.
        let rounded = |(&value, scale): (&f64, &Scale)| f64::from(scale.standardize(value) as f32);
        values.extend(given.chain(shocks.iter().zip(&scales)).map(rounded));
    }
    let offset: f64 = scales.iter().map(|scale| -libm::log(scale.deviation)).sum();
    let offsets = variances.chunks_exact(assets).take(data.rows()).skip(skipped);
    let offsets = offsets.map(|row| offset - ln_volatility(row));
    let sample = Sample { network: &network, settings, values, offsets: offsets.gather() };
    let (start, trained) = sample.train(run)?;
    refuse_atoms(data, network.base(&trained.parameters).nu)?;
    run.report(1.0)?;

    let state = State {
        variances: variances.split_off(data.returns.len()),
        features: data.features[data.features.len() - width..].to_vec(),
        fingerprint: fingerprint(data.returns, assets),
    };
    let Trained { parameters, history, best_epoch } = trained;
    let model = Model {
        options,
        observations: sample.offsets.len(),
        architecture: settings.architecture,
        lagged: settings.lagged,
        features,
        filters,
        scales,
        start,
        parameters,
        history,
        best_epoch,
    };
    Ok(Flow { model: model.into(), network: network.into(), state })
}

fn scale_of(values: &[f64], subject: impl Fn() -> String) -> Result<Scale, Failure> {
    let moments = Moments::of(values).map_err(|reason| Failure::of(subject(), reason))?;
    Ok(Scale { mean: moments.mean, deviation: moments.deviation })
}

fn describe_features(data: Observations) -> Result<Vec<Feature>, Failure> {
    let describe = |(index, &name): (usize, &&str)| {
        let values = column(data.features, data.names.len(), index);
        let (scale, (minimum, maximum)) =
            (scale_of(&values, || format!("feature '{name}'"))?, range(&values));
        Ok(Feature { name: name.to_owned(), scale, minimum, maximum })
    };
    data.names.iter().enumerate().map(describe).collect()
}

/// Each asset's filter, and the first period's variances with room for all the others.
fn fit_filters(
    data: Observations,
    settings: &Settings,
    stale: &[bool],
) -> Result<(Vec<Filter>, Vec<f64>), Failure> {
    let (mut filters, mut variances) = (Vec::new(), reserve(data.returns.len() + data.assets)?);
    for asset in 0..data.assets {
        let (mut returns, subject) =
            (column(data.returns, data.assets, asset), format!("asset {}", asset + 1));
        scale_of(&returns, || subject.clone())?;
        if 2 * most_repeats(&returns, 1) > returns.len() {
            let reason = "most of its returns are one value, so they have no density";
            return Err(Failure::of(subject, NoEstimate::OutsideDomain(reason)));
        }
        returns.retain(|&value| value != 0.0 || !stale[asset]);
        let unfit = |reason| Failure::of(format!("the volatility filter of {subject}"), reason);
        let filter = Filter::fit(settings.filter, &returns).map_err(unfit)?;
        variances.push(filter.first_variance(&returns).map_err(unfit)?);
        filters.push(filter);
    }
    Ok((filters, variances))
}

/// How often the commonest row occurs.
fn most_repeats(values: &[f64], width: usize) -> usize {
    let mut rows: Vec<&[f64]> = values.chunks_exact(width).gather();
    rows.sort_unstable_by(|a, b| a.partial_cmp(b).expect("the values are finite"));
    rows.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0)
}

/// A t's likelihood grows without bound, as its scale collapses, once a share `ν / (ν + assets)` of
/// the rows are one point (Kent and Tyler 1991). Weekends filled with zeros can do that.
fn refuse_atoms(data: Observations, nu: f64) -> Result<(), Failure> {
    let share = (most_repeats(data.returns, data.assets) - 1) as f64 / data.rows() as f64;
    if share > 0.75 * nu / (nu + data.assets as f64) {
        return Err(Failure::outside(
            "too many rows are identical for the returns to have a density; drop the periods \
             without trading",
        ));
    }
    Ok(())
}

/// Standardised rows of features and then returns.
struct Sample<'a> {
    network: &'a Network,
    settings: &'a Settings,
    values: Vec<f64>,
    /// What filtering and standardising add to each row's log-density.
    offsets: Vec<f64>,
}

impl Sample<'_> {
    /// The latest rows choose the number of epochs. They say the most about tomorrow, so a second
    /// run of that length then learns from them too.
    fn train(&self, run: Run) -> Result<(Start, Trained), Failure> {
        let (rows, Settings { validation, epochs, retrain, .. }) =
            (self.offsets.len(), *self.settings);
        if validation == 0.0 {
            return self.train_on(rows, epochs, run);
        }
        let kept = rows - ((validation * rows as f64).round() as usize).max(LEAST_VALIDATION_ROWS);
        if !retrain {
            return self.train_on(kept, epochs, run);
        }
        let (_, first) = self.train_on(kept, epochs, run.stage(0.0, 0.6))?;
        let (start, second) = self.train_on(rows, first.best_epoch, run.stage(0.6, 1.0))?;
        Ok((start, Trained { parameters: second.parameters, ..first }))
    }

    /// Trains on the first `kept` rows, and validates on any others.
    fn train_on(&self, kept: usize, epochs: usize, run: Run) -> Result<(Start, Trained), Failure> {
        let Self { network, settings, .. } = *self;
        let width = network.features + network.assets;
        let fitted = Start::fit(&self.values[..kept * width], network.features, network.assets);
        let (start, tail) = fitted.map_err(|Collinear| {
            Failure::outside(
                "an asset is constant, or a linear combination of the other assets and the \
                 features, over most of the training rows, so the returns have no joint density",
            )
        })?;
        let (mut values, mut offsets) = (copied(&self.values)?, copied(&self.offsets)?);
        let rows = values.chunks_exact_mut(width).zip(self.values.chunks_exact(width));
        for ((row, standardized), offset) in rows.zip(&mut offsets) {
            let (features, returns) = row.split_at_mut(network.features);
            features.iter_mut().for_each(|value| *value = compress(*value));
            let log_scale = start.log_scale(features.iter().copied());
            *offset += start.forward(Given { standardized, log_scale }, returns);
        }
        let part = |first: usize, end: usize| Rows {
            values: &values[first * width..end * width],
            offset: start.fixed_ln_determinant()
                + sum_of(&offsets[first..end], |x| x) / (end - first) as f64,
        };
        let validation = (kept < self.offsets.len()).then(|| part(kept, self.offsets.len()));
        let trainer = Trainer {
            network,
            settings,
            least_tail: start.least_tail(),
            training: part(0, kept),
            validation,
        };
        let trained = trainer.train(tail, epochs, run)?.map_err(|Diverged(epoch)| {
            let rate = settings.learning_rate;
            let message =
                format!("training diverged by epoch {epoch}; try a learning_rate below {rate}");
            Failure::Unfit(NoEstimate::NoConvergence, message)
        })?;
        Ok((start, trained))
    }
}
