//! Uncorrelated shocks for any block of paths, with variance reduction.

use super::{
    block::{Lanes, combine, update},
    worst::Dependence,
};
use crate::{
    Confidence, Error,
    distribution::{normal, student_t::StudentT},
    numeric::{elementary::exp, gaussian::tail_quantile, real::Float},
    options::{Domain, Options},
    random::{BLOCK, Paths, Stream},
};

/// The paths of a simulation that names no number.
pub const DEFAULT_PATHS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    Plain,
    /// Each odd path mirrors the one before it.
    Antithetic,
    /// Path i of n comes from the i-th of n equally likely strata, so no n leaves a remainder.
    Stratified,
    /// Paths are shifted towards losses, and weighted by their likelihood ratios.
    Importance,
}

/// What the options say about a simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub paths: Paths,
    pub sampling: Sampling,
    /// In deviations; chosen from the confidence if `None`.
    shift: Option<f64>,
    /// The degrees of freedom of Student-t shocks; `None` for normal ones.
    pub nu: Option<f64>,
    /// The periods whose shocks are summed.
    pub horizon: usize,
}

impl Sampler {
    pub fn read(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        let paths = Paths::read(options, DEFAULT_PATHS, horizon)?;
        let mut sampler = Self::read_unweighted(options, paths, horizon, true)?;
        if sampler.sampling == Sampling::Importance {
            let description = "a number of deviations towards losses, from 0 to 8";
            let domain = Domain { description, contains: |shift| (0.0..=8.0).contains(&shift) };
            sampler.shift = options.optional_number("shift", domain)?;
        }
        sampler.read_distribution(options)
    }

    /// Reads `sampling` alone.
    pub fn read_unweighted(
        options: &mut Options,
        paths: Paths,
        horizon: usize,
        or_importance: bool,
    ) -> Result<Self, Error> {
        use Sampling::*;
        let choices = [
            ("plain", Plain),
            ("antithetic", Antithetic),
            ("stratified", Stratified),
            ("importance", Importance),
        ];
        let sampling = options.choice("sampling", Plain, &choices[..3 + or_importance as usize])?;
        Ok(Self { paths, sampling, shift: None, nu: None, horizon })
    }

    /// Reads `dist` and `nu`.
    pub fn read_distribution(self, options: &mut Options) -> Result<Self, Error> {
        if !options.choice("dist", false, &[("normal", false), ("t", true)])? {
            return Ok(self);
        }
        let description = "a number above 2, at most 10000";
        let domain = Domain { description, contains: |nu| nu > 2.0 && nu <= 1e4 };
        Ok(Self { nu: Some(options.number("nu", 5.0, domain)?), ..self })
    }

    /// The shift, and the factor on the chi-square draw of a t. Unless the shift is given, they are
    /// those of the most likely path that ends at the VaR.
    /// A sum of t's has no one draw to scale.
    fn shift_and_shrink(&self, confidence: Confidence) -> (f64, f64) {
        match (self.shift, self.nu) {
            (Some(shift), _) => (shift, 1.0),
            (None, None) => (-normal::quantile(confidence.tail()), 1.0),
            (None, Some(nu)) => {
                let quantile = StudentT::standard(nu).quantile(confidence.tail());
                let shrink = (nu + 1.0) / (nu + quantile * quantile);
                (-quantile * shrink.sqrt(), if self.horizon == 1 { shrink.min(1.0) } else { 1.0 })
            }
        }
    }

    /// Aims at `gains`, the outcome's slope by each shock.
    pub fn aimed(self, gains: &[f64], confidence: Confidence) -> Design {
        let largest = gains.iter().fold(0.0, |largest: f64, gain| largest.max(gain.abs()));
        let usable = largest > 0.0 && largest.is_finite();
        let scaled = || gains.iter().map(|gain| if usable { gain / largest } else { 1.0 });
        let length = scaled().map(|gain| gain * gain).sum::<f64>().sqrt();
        let (shift, shrink) = self.shift_and_shrink(confidence);
        Design {
            sampler: self,
            direction: scaled().map(|gain| gain / length).collect(),
            shift,
            shrink,
            defensive: false,
        }
    }

    /// The deviation of each path's summed shocks, given its chi-square draws.
    pub fn scales(&self, stream: &mut Stream) -> Lanes {
        let Some(nu) = self.nu else { return [(self.horizon as f64).sqrt(); BLOCK] };
        let (mut variances, mut gammas) = ([0.0; BLOCK], [0.0; BLOCK]);
        for _ in 0..self.horizon {
            stream.fill_gamma(0.5 * nu, &mut gammas);
            update(&mut variances, &gammas, |sum, gamma| sum + (0.5 * nu - 1.0) / gamma);
        }
        if self.sampling == Sampling::Antithetic {
            variances.as_chunks_mut().0.iter_mut().for_each(|[even, odd]| *odd = *even);
        }
        variances.map(f64::sqrt)
    }
}

/// A sampler with the direction that it stratifies or shifts along.
#[derive(Clone, Debug)]
pub struct Design {
    pub sampler: Sampler,
    /// Of length 1, with one entry per shock.
    direction: Vec<f64>,
    shift: f64,
    shrink: f64,
    defensive: bool,
}

impl Design {
    /// Shifts only the odd paths (Hesterberg 1995), which keeps every weight under 2. An outcome
    /// that can also lose in other directions needs this.
    pub fn defensive(self) -> Self {
        Self { defensive: true, ..self }
    }

    pub fn shocks(&self) -> usize {
        self.direction.len()
    }

    pub fn dependence(&self) -> Dependence {
        match self.sampler.sampling {
            Sampling::Antithetic => Dependence::Pairs,
            Sampling::Importance if self.defensive => Dependence::Pairs,
            Sampling::Stratified => Dependence::Strata,
            Sampling::Plain | Sampling::Importance => Dependence::Independent,
        }
    }

    /// Draws a block's shocks, each of variance `horizon`. Only importance sampling sets `weights`.
    pub fn draw(&self, block: usize, shocks: &mut [Lanes], weights: &mut Lanes) {
        let mut stream = Stream::new(self.sampler.paths.seed, block as u64);
        shocks.iter_mut().for_each(|shock| stream.fill_normal(shock));
        match self.sampler.sampling {
            Sampling::Plain | Sampling::Importance => {}
            Sampling::Antithetic => {
                let pairs = shocks.as_flattened_mut().as_chunks_mut().0;
                pairs.iter_mut().for_each(|[even, odd]| *odd = -*even);
            }
            Sampling::Stratified => self.stratify(block, &mut stream, shocks),
        }
        let is_scaled = self.sampler.nu.is_some() || self.sampler.horizon > 1;
        let mut scales = is_scaled.then(|| self.sampler.scales(&mut stream));
        if self.sampler.sampling == Sampling::Importance {
            self.shift(shocks, scales.as_mut(), weights);
        }
        if let Some(scales) = scales {
            shocks.iter_mut().for_each(|shock| update(shock, &scales, |z, scale| z * scale));
        }
    }

    fn along_direction(&self, shocks: &[Lanes]) -> Lanes {
        let mut along = [0.0; BLOCK];
        combine(0.0, &self.direction, shocks, &mut along);
        along
    }

    fn move_along_direction(&self, shocks: &mut [Lanes], distances: &Lanes) {
        for (shock, share) in shocks.iter_mut().zip(&self.direction) {
            update(shock, distances, |z, distance| z + share * distance);
        }
    }

    fn stratify(&self, block: usize, stream: &mut Stream, shocks: &mut [Lanes]) {
        let count = self.sampler.paths.count;
        let strata = std::array::from_fn(|path| (block * BLOCK + path).min(count - 1) as f64);
        let mut distances = [0.0; BLOCK];
        stream.fill_uniform(&mut distances);
        update(
            &mut distances,
            &strata,
            #[inline(always)]
            |place, stratum| {
                // Measured from the nearer end, so that neither tail loses digits.
                let below = stratum + place;
                let above = (count as f64 - 1.0 - stratum) + (1.0 - place);
                let size = tail_quantile(below.if_below(above, below, above) / count as f64);
                below.if_below(above, -size, size)
            },
        );
        update(&mut distances, &self.along_direction(shocks), |wanted, drawn| wanted - drawn);
        self.move_along_direction(shocks, &distances);
    }

    fn shift(&self, shocks: &mut [Lanes], scales: Option<&mut Lanes>, weights: &mut Lanes) {
        let (shift, count) = (self.shift, self.sampler.paths.count);
        let distances =
            std::array::from_fn(|path| if self.defensive && path % 2 == 0 { 0.0 } else { -shift });
        self.move_along_direction(shocks, &distances);
        // The logarithm of what the chi-square draw adds to the ratio of the densities.
        weights.fill(0.0);
        if let (Some(scales), Some(nu), ..1.0) = (scales, self.sampler.nu, self.shrink) {
            let (shape, widen) = (0.5 * nu, 1.0 / self.shrink.sqrt());
            let (constant, slope) = (-shape * libm::log(self.shrink), 1.0 / self.shrink - 1.0);
            update(
                scales,
                &distances,
                |scale, moved| if moved < 0.0 { scale * widen } else { scale },
            );
            update(weights, scales, |_, scale| constant - slope * (shape - 1.0) / (scale * scale));
        }
        let shifted = if self.defensive { (count / 2) as f64 / count as f64 } else { 1.0 };
        update(
            weights,
            &self.along_direction(shocks),
            #[inline(always)]
            |more, along| {
                1.0 / (1.0 - shifted + shifted * exp(more - shift * (along + 0.5 * shift)))
            },
        );
    }
}
