//! The trained part of a flow: from whitened returns to the latent space, and back.
//!
//! A scale whose logarithm is linear in the features comes first, so that the features reach the
//! far tails. Autoregressive spline layers follow, in alternating order of the assets. Because the
//! hidden units are sorted by what they see, the inverse computes each of them once, and sampling
//! costs one pass instead of one for each asset.

pub mod base;
mod dense;
mod gradient;
mod spline;
#[cfg(test)]
mod tests;
pub mod tile;

use crate::limits::MAX_FLOW_PARAMETERS;
use base::Base;
use dense::{Columns, Dense, Part};
use risk_core::{
    Error, memory,
    numeric::{elementary::exp, simd::SimdLevel},
    random::Stream,
};
use std::ops::Range;
use tile::{Row, rows};

/// The position of the base's tail among the parameters.
pub const TAIL: usize = 0;

/// The sizes that a user chooses.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Architecture {
    /// Spline layers.
    pub layers: usize,
    /// Bins of each spline.
    pub bins: usize,
    /// Units in each hidden layer of the network that shapes a layer's splines.
    pub hidden: usize,
    /// Hidden layers of that network.
    pub depth: usize,
}

/// Where each parameter belongs. The values are kept apart, in one flat list.
#[derive(Clone, Debug)]
pub struct Network {
    pub assets: usize,
    pub features: usize,
    pub size: usize,
    spline_size: usize,
    /// The hidden units from `groups[k]` to `groups[k + 1]` see the first k assets of a layer.
    groups: Vec<usize>,
    log_scale: Dense,
    layers: Vec<Layer>,
}

#[derive(Clone, Debug)]
struct Layer {
    hidden: Vec<Dense>,
    splines: Dense,
    reversed: bool,
}

/// What one layer computed.
#[derive(Clone)]
struct Tape {
    /// The layer's inputs, in its own order.
    values: Vec<Row>,
    /// The features and the squashed inputs, and then each hidden layer's units.
    units: Vec<Vec<Row>>,
    splines: Vec<Row>,
}

/// The memory for one tile.
pub struct Workspace {
    pub level: SimdLevel,
    /// The points, which each pass changes in place.
    pub values: Vec<Row>,
    /// The compressed features.
    pub context: Vec<Row>,
    pub log_density: Row,
    squares: Row,
    log_scales: Vec<Row>,
    /// One for each layer in training. Otherwise all layers, and all splines, take turns in one.
    tapes: Vec<Tape>,
    unit_gradients: Vec<Vec<Row>>,
    columns: Vec<Columns>,
}

/// What a network sees of a value: bounded, so that an outlier cannot bend the splines without end.
#[inline(always)]
fn squash(value: f64) -> f64 {
    value / (1.0 + value * value * SQUASH).sqrt()
}

const SQUASH: f64 = 1.0 / 16.0;

impl Network {
    pub fn new(shape: Architecture, assets: usize, features: usize) -> Result<Self, Error> {
        // Without features the first asset has nothing to depend on.
        let blind = usize::from(features == 0);
        let share = |group: usize| group.saturating_sub(blind) * shape.hidden;
        let groups: Vec<usize> =
            (0..=assets).map(|group| share(group).div_ceil((assets - blind).max(1))).collect();
        let spline_size = spline::parameter_count(shape.bins);
        let mut size = TAIL + 1;
        let log_scale = Dense::new(&mut size, std::iter::repeat_n(features, assets));
        let mut dense = |count: &dyn Fn(usize) -> usize, reach: &dyn Fn(usize) -> usize| {
            let group = |group| std::iter::repeat_n(reach(group), count(group));
            Dense::new(&mut size, (0..assets).flat_map(group))
        };
        let units = |group: usize| groups[group + 1] - groups[group];
        let layers = (0..shape.layers).map(|index| {
            let hidden = (0..shape.depth).map(|depth| {
                dense(&units, &|group| {
                    if depth == 0 { features + group } else { groups[group + 1] }
                })
            });
            let hidden = hidden.collect();
            let splines = dense(&|_| spline_size, &|group| groups[group + 1]);
            Layer { hidden, splines, reversed: index % 2 == 1 }
        });
        let layers = layers.collect();
        if size > MAX_FLOW_PARAMETERS {
            let accepted = format!("at most {MAX_FLOW_PARAMETERS}; lower layers, bins or hidden");
            return Err(Error::argument("the flow's number of parameters", size, accepted));
        }
        Ok(Self { assets, features, size, spline_size, groups, log_scale, layers })
    }

    /// Parameters that make the network the identity, with random hidden weights.
    pub fn initial_parameters(&self, tail: f64, stream: &mut Stream) -> Vec<f64> {
        let mut parameters = memory::repeated(0.0, self.size);
        parameters[TAIL] = tail;
        for dense in self.layers.iter().flat_map(|layer| &layer.hidden) {
            for weights in dense.outputs().map(|output| dense.weights(output)) {
                let bound = 1.0 / (weights.len().max(1) as f64).sqrt();
                parameters[weights.start - 1..weights.end]
                    .fill_with(|| bound * (2.0 * stream.uniform() - 1.0));
            }
        }
        parameters
    }

    /// The weights, without the biases, that turn hidden units into splines.
    pub fn spline_weights(&self) -> impl Iterator<Item = Range<usize>> {
        let layers = self.layers.iter().map(|layer| &layer.splines);
        layers.flat_map(|dense| dense.outputs().map(|output| dense.weights(output)))
    }

    /// The steps of [`risk_core::Run::allow`] that one point takes through the network.
    pub fn steps(&self) -> f64 {
        (self.size / 8 + 10 * self.assets * self.layers.len()) as f64
    }

    pub fn base(&self, parameters: &[f64]) -> Base {
        Base::new(parameters[TAIL], self.assets)
    }

    pub fn workspace(&self, training: bool) -> Workspace {
        let (tapes, splines) = if training { (self.layers.len(), self.assets) } else { (1, 1) };
        let row_count = (self.layers[0].hidden.len() + 1) * self.groups[self.assets];
        memory::expect_room(
            (tapes + 2) * (row_count + splines * self.spline_size) * size_of::<Row>(),
        );
        let mut units = vec![rows(self.groups[self.assets]); self.layers[0].hidden.len()];
        units.insert(0, rows(self.features + self.assets));
        let unit_gradients = if training { units.clone() } else { Vec::new() };
        let splines = rows(splines * self.spline_size);
        Workspace {
            level: SimdLevel::current(),
            values: rows(self.assets),
            context: rows(self.features),
            log_density: Row::ZERO,
            squares: Row::ZERO,
            log_scales: rows(self.assets),
            tapes: vec![Tape { values: rows(self.assets), units, splines }; tapes],
            unit_gradients,
            columns: Vec::new(),
        }
    }

    /// The asset in place `position` of a layer's order.
    fn asset(&self, layer: &Layer, position: usize) -> usize {
        if layer.reversed { self.assets - 1 - position } else { position }
    }

    /// Computes the parameters of the spline at `position`, once the earlier inputs are on the tape.
    fn shape_spline<'a>(
        &self,
        (level, parameters): (SimdLevel, &[f64]),
        layer: &Layer,
        position: usize,
        tape: &'a mut Tape,
    ) -> &'a mut [Row] {
        if let Some(previous) = position.checked_sub(1) {
            let (input, value) =
                (&mut tape.units[0][self.features + previous], &tape.values[previous]);
            level.auto_vectorize(
                #[inline(always)]
                || input.update(value, |_, value| squash(value)),
            );
        }
        let group = self.groups[position]..self.groups[position + 1];
        for (depth, dense) in layer.hidden.iter().enumerate() {
            let (below, above) = tape.units.split_at_mut(depth + 1);
            let part =
                Part { first: group.start, out: &mut above[0][group.clone()], rectify: true };
            dense.apply(level, parameters, &below[depth], part);
        }
        let first = position * self.spline_size;
        let start = first % tape.splines.len();
        let out = &mut tape.splines[start..start + self.spline_size];
        let part = Part { first, out, rectify: false };
        layer.splines.apply(level, parameters, &tape.units[layer.hidden.len()], part);
        out
    }

    /// Multiplies the values by their scale to the power `sign`.
    fn rescale(&self, parameters: &[f64], sign: f64, work: &mut Workspace) {
        let part = Part { first: 0, out: &mut work.log_scales, rectify: false };
        self.log_scale.apply(work.level, parameters, &work.context, part);
        work.level.auto_vectorize(
            #[inline(always)]
            || {
                for (values, log_scale) in work.values.iter_mut().zip(&work.log_scales) {
                    values.update(
                        log_scale,
                        #[inline(always)]
                        |value, log_scale| value * exp(sign * log_scale),
                    );
                }
            },
        );
    }

    /// Maps the workspace's values to the latent space, and sets their log-density.
    pub fn forward(&self, parameters: &[f64], base: &Base, work: &mut Workspace) {
        self.rescale(parameters, 1.0, work);
        let Workspace { level, values, context, log_density, squares, log_scales, tapes, .. } =
            work;
        (*log_density, *squares) = (Row::ZERO, Row::ZERO);
        let last_tape = tapes.len() - 1;
        for (index, layer) in self.layers.iter().enumerate() {
            let tape = &mut tapes[index.min(last_tape)];
            tape.units[0][..self.features].copy_from_slice(context);
            for position in 0..self.assets {
                let values = &mut values[self.asset(layer, position)];
                tape.values[position] = *values;
                let parameters = self.shape_spline((*level, parameters), layer, position, tape);
                level.run(spline::Forward { parameters, values, log_density });
            }
        }
        level.auto_vectorize(
            #[inline(always)]
            || {
                for (latent, log_scale) in values.iter().zip(log_scales) {
                    squares.update(latent, |sum, latent| sum + latent * latent);
                    log_density.update(log_scale, |sum, log_scale| sum + log_scale);
                }
                log_density.update(
                    squares,
                    #[inline(always)]
                    |sum, square| sum + base.ln_density(square),
                );
            },
        );
    }

    /// Maps the workspace's values back from the latent space.
    pub fn inverse(&self, parameters: &[f64], work: &mut Workspace) {
        let tape = &mut work.tapes[0];
        tape.units[0][..self.features].copy_from_slice(&work.context);
        for layer in self.layers.iter().rev() {
            for position in 0..self.assets {
                let values = &mut work.values[self.asset(layer, position)];
                let parameters = self.shape_spline((work.level, parameters), layer, position, tape);
                work.level.run(spline::Inverse { parameters, values });
                tape.values[position] = *values;
            }
        }
        self.rescale(parameters, -1.0, work);
    }
}
