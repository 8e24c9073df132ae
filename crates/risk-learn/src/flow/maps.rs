//! The maps between returns and the latent space, and the density, for the coming period.

use super::{
    Flow, Observations,
    model::compress,
    network::{
        Workspace,
        tile::{TILE, gather, scatter},
    },
    observations::{copied, reserve},
    start::Given,
};
use risk_core::{Error, NoEstimate};

/// Maps rows of filtered shocks. `features` has a row for each of them, or one row for all.
pub struct Mapper<'a> {
    flow: &'a Flow,
    work: Workspace,
    /// The standardised features of a tile, row-major.
    standardized: Vec<f64>,
    log_scales: [f64; TILE],
}

impl<'a> Mapper<'a> {
    pub fn new(flow: &'a Flow) -> Self {
        let standardized = vec![0.0; TILE * flow.network.features];
        Self { flow, work: flow.network.workspace(false), standardized, log_scales: [0.0; TILE] }
    }

    fn load_features(&mut self, features: &[f64], tile: usize) {
        let described = self.flow.features();
        let width = described.len();
        let shared = features.len() == width;
        if shared && tile > 0 {
            return;
        }
        for (index, value) in features[tile * TILE * width..].iter().take(TILE * width).enumerate()
        {
            let (at, feature) = (index / width, index % width);
            self.standardized[index] = described[feature].scale.standardize(*value);
            self.work.context[feature].0[at] = compress(self.standardized[index]);
        }
        if shared {
            (width..TILE * width).for_each(|i| self.standardized[i] = self.standardized[i - width]);
            self.work.context.iter_mut().for_each(|row| row.0 = [row.0[0]; TILE]);
        }
        for (at, log_scale) in self.log_scales.iter_mut().enumerate() {
            *log_scale =
                self.flow.model.start.log_scale(self.work.context.iter().map(|row| row.0[at]));
        }
    }

    fn given(&self, at: usize) -> Given<'_> {
        let standardized = &self.standardized[at * self.flow.network.features..];
        Given { standardized, log_scale: self.log_scales[at] }
    }

    /// Replaces `points` by their latent values, and appends their log-densities to `densities`.
    pub fn encode(&mut self, points: &mut [f64], features: &[f64], densities: &mut Vec<f64>) {
        let Flow { model, network, .. } = self.flow;
        let (assets, base) = (network.assets, network.base(&model.parameters));
        let ln_scale: f64 = model.scales.iter().map(|scale| libm::log(scale.deviation)).sum();
        let offset = model.start.fixed_ln_determinant() - ln_scale;
        for (index, tile) in points.chunks_mut(TILE * assets).enumerate() {
            self.load_features(features, index);
            for (at, point) in tile.chunks_exact_mut(assets).enumerate() {
                point
                    .iter_mut()
                    .zip(&model.scales)
                    .for_each(|(x, scale)| *x = scale.standardize(*x));
                densities.push(offset + model.start.forward(self.given(at), point));
            }
            gather(&mut self.work.values, tile.chunks_exact(assets));
            network.forward(&model.parameters, &base, &mut self.work);
            scatter(&self.work.values, tile);
            let first = densities.len() - tile.len() / assets;
            densities[first..]
                .iter_mut()
                .zip(&self.work.log_density.0)
                .for_each(|(sum, inner)| *sum += inner);
        }
    }

    /// Undoes [`Mapper::encode`].
    pub fn decode(&mut self, points: &mut [f64], features: &[f64]) {
        let Flow { model, network, .. } = self.flow;
        for (index, tile) in points.chunks_mut(TILE * network.assets).enumerate() {
            self.load_features(features, index);
            gather(&mut self.work.values, tile.chunks_exact(network.assets));
            network.inverse(&model.parameters, &mut self.work);
            scatter(&self.work.values, tile);
            for (at, point) in tile.chunks_exact_mut(network.assets).enumerate() {
                model.start.inverse(self.given(at), point);
                point.iter_mut().zip(&model.scales).for_each(|(x, scale)| *x = scale.restore(*x));
            }
        }
    }
}

/// The values, unless one has overflowed.
pub fn all_finite(values: Vec<f64>) -> Result<Vec<f64>, Error> {
    if values.iter().all(|value| value.is_finite()) {
        Ok(values)
    } else {
        Err(refusal(NoEstimate::OUT_OF_RANGE))
    }
}

/// The error of a call on one flow that has no answer.
pub fn refusal(reason: NoEstimate) -> Error {
    Error::InvalidArgument(format!("the flow has no answer for these values: {reason}"))
}

/// Each row of `points` is one possible outcome of the coming period, given the features beside it
/// or, if there are none, the flow's own values.
impl Flow {
    /// The exact log-density of each row.
    ///
    /// # Errors
    ///
    /// For assets or features that are not the flow's, or values that overflow.
    pub fn log_density(&self, points: Observations) -> Result<Vec<f64>, Error> {
        all_finite(self.encode_points(points)?.1)
    }

    /// The latent point of each row, row-major.
    ///
    /// # Errors
    ///
    /// For assets or features that are not the flow's, or values that overflow.
    pub fn encode(&self, points: Observations) -> Result<Vec<f64>, Error> {
        all_finite(self.encode_points(points)?.0)
    }

    /// The returns at each row of latent `points`, row-major: the inverse of [`Flow::encode`].
    ///
    /// # Errors
    ///
    /// For assets or features that are not the flow's, or values that overflow.
    pub fn decode(&self, points: Observations) -> Result<Vec<f64>, Error> {
        let (features, mut values) = (self.point_features(points)?, copied(points.returns)?);
        Mapper::new(self).decode(&mut values, &features);
        values
            .chunks_exact_mut(self.assets())
            .for_each(|row| self.unfilter(row, &self.state.variances));
        all_finite(values)
    }

    fn encode_points(&self, points: Observations) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let (features, mut values) = (self.point_features(points)?, copied(points.returns)?);
        let filters = self.model.filters.iter().zip(&self.state.variances).cycle();
        for (value, (filter, variance)) in values.iter_mut().zip(filters) {
            *value = (*value - filter.mean()) / variance.sqrt();
        }
        let mut densities = reserve(points.rows())?;
        Mapper::new(self).encode(&mut values, &features, &mut densities);
        let ln_volatility = ln_volatility(&self.state.variances);
        densities.iter_mut().for_each(|density| *density -= ln_volatility);
        Ok((values, densities))
    }

    fn point_features(&self, points: Observations) -> Result<Vec<f64>, Error> {
        if points.names.is_empty() && points.assets == self.assets() {
            return Ok(self.state.features.clone());
        }
        self.aligned_features(&[], points)
    }

    /// Turns one row of standardised shocks into returns.
    pub(super) fn unfilter(&self, row: &mut [f64], variances: &[f64]) {
        for ((value, filter), variance) in row.iter_mut().zip(&self.model.filters).zip(variances) {
            *value = filter.mean() + variance.sqrt() * *value;
        }
    }
}

/// What a filter with these variances takes from a row's log-density.
pub fn ln_volatility(variances: &[f64]) -> f64 {
    0.5 * variances.iter().map(|&variance| libm::log(variance)).sum::<f64>()
}
