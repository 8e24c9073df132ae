//! The gradient of the log-likelihood, by back-propagation.

use super::{
    Layer, Network, SQUASH, TAIL, Workspace,
    base::Base,
    dense::transpose,
    spline,
    tile::{Row, TILE},
};

impl Network {
    /// Adds to `gradient` that of the summed log-density of the first `count` observations, after
    /// [`Network::forward`] on a workspace for training.
    pub fn add_gradient(
        &self,
        parameters: &[f64],
        base: &Base,
        count: usize,
        work: &mut Workspace,
        gradient: &mut [f64],
    ) {
        let mut weights = Row::ZERO;
        weights.0[..count].fill(1.0);
        // From here on `work.values` holds the gradient of the values.
        gradient[TAIL] += work.level.auto_vectorize(
            #[inline(always)]
            || {
                let (mut t_weights, mut by_tail) = (weights, weights);
                for at in 0..TILE {
                    t_weights.0[at] *= -base.t_weight(work.squares.0[at]);
                    by_tail.0[at] *= base.tail_gradient(work.squares.0[at]);
                }
                for latent in &mut work.values {
                    latent.update(&t_weights, |latent, t_weight| latent * t_weight);
                }
                by_tail.sum()
            },
        );
        for (index, layer) in self.layers.iter().enumerate().rev() {
            self.back_through(parameters, (index, layer), &weights, work, gradient);
        }
        for (by_value, scaled) in work.values.iter_mut().zip(&work.tapes[0].values) {
            by_value.update(scaled, |by_value, scaled| by_value * scaled);
            by_value.update(&weights, |by_log_scale, weight| by_log_scale + weight);
        }
        transpose(&work.context, &mut work.columns);
        self.log_scale.add_weight_gradients(work.level, &work.columns, (0, &work.values), gradient);
    }

    fn back_through(
        &self,
        parameters: &[f64],
        (index, layer): (usize, &Layer),
        weights: &Row,
        work: &mut Workspace,
        gradient: &mut [f64],
    ) {
        let Workspace { level, values, tapes, unit_gradients, columns, .. } = work;
        let (level, tape, top) = (*level, &mut tapes[index], layer.hidden.len());
        unit_gradients.iter_mut().for_each(|rows| rows.fill(Row::ZERO));
        transpose(&tape.units[top], columns);
        for (position, splines) in tape.splines.chunks_exact_mut(self.spline_size).enumerate() {
            level.run(spline::Backward {
                parameters: splines,
                inputs: &tape.values[position],
                gradient: &mut values[self.asset(layer, position)],
                weights,
            });
            let outputs = (position * self.spline_size, &*splines);
            layer.splines.add_weight_gradients(level, columns, outputs, gradient);
            layer.splines.add_input_gradients(level, parameters, outputs, &mut unit_gradients[top]);
        }
        for (depth, dense) in layer.hidden.iter().enumerate().rev() {
            let (below, above) = unit_gradients.split_at_mut(depth + 1);
            level.auto_vectorize(
                #[inline(always)]
                || {
                    for (by_unit, unit) in above[0].iter_mut().zip(&tape.units[depth + 1]) {
                        by_unit
                            .update(unit, |by_unit, unit| if unit > 0.0 { by_unit } else { 0.0 });
                    }
                },
            );
            transpose(&tape.units[depth], columns);
            dense.add_weight_gradients(level, columns, (0, &above[0]), gradient);
            dense.add_input_gradients(level, parameters, (0, &above[0]), &mut below[depth]);
        }
        level.auto_vectorize(
            #[inline(always)]
            || {
                for (position, by_input) in
                    unit_gradients[0][self.features..].iter_mut().enumerate()
                {
                    by_input.update(&tape.values[position], |by_squashed, value| {
                        let square = 1.0 + value * value * SQUASH;
                        by_squashed / (square * square.sqrt())
                    });
                    values[self.asset(layer, position)].update(by_input, |sum, part| sum + part);
                }
            },
        );
    }
}
