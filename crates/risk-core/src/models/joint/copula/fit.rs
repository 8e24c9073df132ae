//! The options of `copula`, and its fit.

use super::{Copula, Marginal, Shape, ranks::Ranks, table::CdfTable};
use crate::{
    Error, Estimate, NoEstimate,
    covariance::{COLLINEAR, Triangle, clip_eigenvalues},
    memory::{self, Gather},
    models::joint::{MOST_FOR_FULL_LIKELIHOOD, Margin, Residuals, dcc::Lower, groups},
    numeric::{
        differences::maximize_by_differences, elementary::ln, moments::sum_of, newton::Bound,
        vectors::add_scaled,
    },
    options::{Domain, Options},
};
use libm::{lgamma, log};
use std::ops::Range;

/// At this θ, Clayton's copula is independence for every purpose.
const LEAST_THETA: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Family {
    Gaussian,
    StudentT,
    Clayton,
}

#[derive(Clone, Debug)]
pub struct CopulaSpec {
    family: Family,
    /// ν or θ, if it is not to be fitted.
    given: Option<f64>,
    threshold_quantile: f64,
}

/// What the ranks of a window's residuals say.
pub struct Concordance {
    ranks: Vec<Ranks>,
    days: usize,
    pub tau: Lower,
    correlation: Lower,
    /// The sets of assets whose log-likelihoods are added, each with the root of its correlation.
    groups: Vec<(Range<usize>, Triangle)>,
    pub is_composite: bool,
}

impl CopulaSpec {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let names =
            [("t", Family::StudentT), ("gaussian", Family::Gaussian), ("clayton", Family::Clayton)];
        let family = options.choice("family", Family::StudentT, &names)?;
        let within = |description, contains| Domain { description, contains };
        let given = match family {
            Family::Gaussian => None,
            Family::StudentT => options.optional_number(
                "nu",
                within("a number from 2 to 10000", |nu| (2.0..=1e4).contains(&nu)),
            )?,
            Family::Clayton => {
                let domain =
                    within("a number from 1e-6 to 1000", |x| (LEAST_THETA..=1e3).contains(&x));
                options.optional_number("theta", domain)?
            }
        };
        let level = within("a number between 0.5 and 1", |x| x > 0.5 && x < 1.0);
        Ok(Self {
            family,
            given,
            threshold_quantile: options.number("threshold_quantile", 0.9, level)?,
        })
    }

    /// Roughly the steps of reading the ranks.
    pub fn cost(rows: usize, assets: usize) -> f64 {
        let size = assets as f64;
        rows as f64 * size * (50.0 + 2.0 * size) + size * size * size
    }

    pub fn concordance(&self, residuals: &Residuals) -> Estimate<Concordance> {
        let (size, days) = (residuals.columns.len(), residuals.days());
        let ranks = residuals.columns.iter().map(|column| Ranks::of(column)).gather();
        let tau = |i: usize, j: usize| if i == j { 1.0 } else { ranks[i].kendall_tau(&ranks[j]) };
        let tau: Lower = (0..size).map(|i| (0..=i).map(|j| tau(i, j)).gather()).gather();
        let sine = |tau: &f64| libm::sin(std::f64::consts::FRAC_PI_2 * tau);
        let mut correlation: Lower = tau.iter().map(|row| row.iter().map(sine).gather()).gather();
        let has_twin =
            |&i: &usize| correlation[i][..i].iter().any(|rho| rho.abs() > 1.0 - COLLINEAR);
        if let Some(twin) = (0..size).find(has_twin) {
            return Err(residuals.collinear(twin));
        }
        let root = |assets: &Range<usize>| {
            Triangle::of(assets.len(), |i, j| correlation[assets.start + i][assets.start + j])
        };
        let needs_repair =
            self.family != Family::Clayton && root(&(0..size)).first_collinear().is_some();
        let is_composite = needs_repair || size > MOST_FOR_FULL_LIKELIHOOD;
        let with_root = |assets: Range<usize>| (assets.clone(), root(&assets));
        let groups = groups(size, is_composite).into_iter().map(with_root).collect();
        if needs_repair {
            clip_eigenvalues(&mut correlation).unwrap_or_else(|error| memory::unwind(error));
        }
        Ok(Concordance { ranks, days, tau, correlation, groups, is_composite })
    }

    /// The shape for these ranks. Only ν takes a search, and only it is taken from one that is `kept`.
    pub fn fit(&self, found: &Concordance, kept: Option<Shape>) -> Estimate<Shape> {
        match (self.family, self.given) {
            (Family::Gaussian, _) => Ok(Shape::Gaussian),
            (Family::StudentT, Some(nu)) => Ok(Shape::StudentT { nu }),
            (Family::Clayton, Some(theta)) => Ok(Shape::Clayton { theta }),
            (Family::StudentT, None) => kept.map_or_else(|| found.student_t(), Ok),
            (Family::Clayton, None) => found.clayton(),
        }
    }

    pub fn copula(&self, shape: Shape, found: &Concordance, margins: &[Margin]) -> Copula {
        let filtered = margins.iter().filter_map(Margin::filtered);
        let marginals =
            filtered.map(|fit| Marginal::fit(&fit.1.residuals, self.threshold_quantile));
        let correlation = found.correlation.iter().map(|row| memory::copy(row)).gather();
        Copula { shape, correlation, marginals: marginals.gather() }
    }
}

impl Concordance {
    fn student_t(&self) -> Estimate<Shape> {
        let shape = |&[inverse]: &[f64; 1]| Shape::StudentT { nu: 1.0 / inverse };
        let mean = |point: &[f64; 1]| self.log_likelihood(shape(point)) / self.groups.len() as f64;
        let bound = if self.ranks.len() > 1 { Bound::new(0.01, 0.5, 0.15) } else { Bound::HELD };
        let each = |points: &[[f64; 1]]| points.iter().map(mean).collect();
        let found = maximize_by_differences([0.125], [1e-3], &[bound], each);
        found.as_ref().map(shape).ok_or(NoEstimate::NoConvergence)
    }

    /// `θ = 2 τ / (1 - τ)`, for the mean τ of the pairs.
    fn clayton(&self) -> Estimate<Shape> {
        let pairs = || self.tau.iter().flat_map(|row| &row[..row.len() - 1]);
        // Five standard errors of τ under independence.
        if pairs().any(|&tau| tau < -10.0 / (3.0 * (self.days as f64).sqrt())) {
            return Err(NoEstimate::OutsideDomain(
                "some assets move against each other, which Clayton's copula cannot describe",
            ));
        }
        let tau = pairs().sum::<f64>() / pairs().count().max(1) as f64;
        Ok(Shape::Clayton { theta: (2.0 * tau / (1.0 - tau)).max(LEAST_THETA) })
    }

    /// The copula's log-likelihood at `rank / (days + 1)`, with ranks from 1.
    pub fn log_likelihood(&self, shape: Shape) -> f64 {
        let levels = (1..=self.days).map(|rank| rank as f64 / (self.days + 1) as f64);
        let nu = match shape {
            Shape::Clayton { theta } => {
                return self.clayton_likelihood(theta, &levels.map(log).gather());
            }
            Shape::StudentT { nu } => Some(nu),
            Shape::Gaussian => None,
        };
        let table = CdfTable::new(nu);
        let scores = levels.map(|level| table.quantile(level)).gather();
        // The log-density of vectors with these squared lengths, less constants that cancel.
        let spherical = |squares: &[f64], size: f64| match nu {
            None => -0.5 * sum_of(squares, |square| square),
            Some(nu) => {
                self.days as f64 * (lgamma(0.5 * (nu + size)) - lgamma(0.5 * nu))
                    - 0.5
                        * (nu + size)
                        * sum_of(
                            squares,
                            #[inline(always)]
                            |square| ln(1.0 + square / nu),
                        )
            }
        };
        let alone = spherical(&scores.iter().map(|x| x * x).gather(), 1.0);
        let group = |(assets, root): &(Range<usize>, Triangle)| {
            let (mut whitened, mut squares) =
                (Vec::<Vec<f64>>::new(), memory::repeated(0.0, self.days));
            for (ranks, row) in self.ranks[assets.clone()].iter().zip(&root.rows) {
                let mut column = ranks.places.iter().map(|&place| scores[place as usize]).gather();
                whitened
                    .iter()
                    .zip(row)
                    .for_each(|(earlier, &l)| add_scaled(&mut column, -l, earlier));
                column.iter_mut().for_each(|x| *x /= row[row.len() - 1]);
                squares.iter_mut().zip(&column).for_each(|(square, x)| *square += x * x);
                whitened.push(column);
            }
            let volume: f64 = root.rows.iter().map(|row| log(row[row.len() - 1])).sum();
            let size = assets.len() as f64;
            spherical(&squares, size) - self.days as f64 * volume - size * alone
        };
        self.groups.iter().map(group).sum()
    }

    /// `logs` has the logarithm of each rank's level.
    fn clayton_likelihood(&self, theta: f64, logs: &[f64]) -> f64 {
        let group = |(assets, _): &(Range<usize>, Triangle)| {
            let (size, ranks) = (assets.len() as f64, &self.ranks[assets.clone()]);
            let constant: f64 = (0..ranks.len()).map(|k| libm::log1p(k as f64 * theta)).sum();
            let day = |day: usize| {
                let powers = || ranks.iter().map(|ranks| -theta * logs[ranks.places[day] as usize]);
                let largest = powers().fold(0.0, f64::max);
                let sum: f64 = powers().map(|power| libm::exp(power - largest)).sum();
                let generator = largest + log(sum - (size - 1.0) * libm::exp(-largest));
                constant + (1.0 + 1.0 / theta) * powers().sum::<f64>()
                    - (size + 1.0 / theta) * generator
            };
            (0..self.days).map(day).sum::<f64>()
        };
        self.groups.iter().map(group).sum()
    }
}
