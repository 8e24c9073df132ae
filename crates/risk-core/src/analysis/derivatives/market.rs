//! How the risk factors may move, and the method string that says what to do with that.

use super::Book;
use crate::{
    Basket, Error, Series,
    covariance::{self, Covariance},
    limits::{MAX_HORIZON, MAX_PATHS},
    monte_carlo::sampler::Sampler,
    options::{Domain, split_name},
    portfolio::check_simple_return,
};

/// The moves of the risk factors over one period.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Market<'a> {
    /// Their row-major covariance. They have no mean, and returns are logarithmic.
    Covariance(Series<'a>),
    /// One row per historical or made-up scenario.
    Scenarios(Basket<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Approach {
    DeltaNormal,
    DeltaGamma { check: bool },
    DeltaGammaVegaTheta,
    FullRevaluation,
}

pub(super) enum Moves<'a> {
    /// The sampler is there for the approaches that use scenarios.
    Covariance(Covariance, Option<Sampler>),
    Scenarios {
        rows: Basket<'a>,
        simple: bool,
    },
}

/// A method string and a market, checked against a book.
pub(super) struct Plan<'a> {
    pub approach: Approach,
    pub moves: Moves<'a>,
    pub factors: usize,
    pub horizon: usize,
    /// The length of the horizon.
    pub years: f64,
    pub canonical: String,
}

impl<'a> Plan<'a> {
    pub fn new(book: &Book, market: Market<'a>, method: &str) -> Result<Self, Error> {
        let (name, mut options) = split_name(method)?;
        let approach = match name.as_str() {
            "delta_normal" => Approach::DeltaNormal,
            "delta_gamma" => Approach::DeltaGamma { check: options.flag("check", true)? },
            "delta_gamma_vega_theta" => Approach::DeltaGammaVegaTheta,
            "full_revaluation" if !book.positions.is_empty() => Approach::FullRevaluation,
            _ => {
                let accepted = "one of delta_normal, delta_gamma, delta_gamma_vega_theta and, for \
                                positions but not for Greeks, full_revaluation";
                return Err(Error::argument("method", format!("'{name}'"), accepted));
            }
        };
        let horizon = options.count("horizon", 1, 1..=MAX_HORIZON)?;
        let description = "a number, at least 0.01";
        let domain = Domain { description, contains: |periods| periods >= 0.01 };
        let years = horizon as f64 / options.number("periods_per_year", 252.0, domain)?;
        let (moves, factors, options) = match market {
            Market::Covariance(matrix) => {
                let closed =
                    matches!(approach, Approach::DeltaNormal | Approach::DeltaGamma { .. });
                let sampler =
                    (!closed).then(|| Sampler::read(&mut options, horizon)).transpose()?;
                let repair = options.flag("repair", false)?;
                let (options, factors) = (options.finish(&name)?, covariance::side(matrix)?);
                book.check_factors(factors)?;
                let covariance = Covariance::given(matrix, factors, repair)?;
                (Moves::Covariance(covariance, sampler), factors, options)
            }
            Market::Scenarios(rows) => {
                let simple =
                    options.choice("return_type", true, &[("simple", true), ("log", false)])?;
                let options = options.finish(&name)?;
                check_scenarios(book, rows, simple)?;
                (Moves::Scenarios { rows, simple }, rows.assets(), options)
            }
        };
        Ok(Self {
            approach,
            moves,
            factors,
            horizon,
            years,
            canonical: format!("{name}({options})"),
        })
    }
}

fn check_scenarios(book: &Book, rows: Basket, simple: bool) -> Result<(), Error> {
    covariance::check_size(rows.assets())?;
    book.check_factors(rows.assets())?;
    if rows.rows().len() > MAX_PATHS {
        let accepted = format!("at most {MAX_PATHS}");
        return Err(Error::argument("the number of scenarios", rows.rows().len(), accepted));
    }
    let is_return = book.return_factors(rows.assets());
    let returns: Vec<usize> = (0..rows.assets()).filter(|&f| simple && is_return[f]).collect();
    for (index, row) in rows.rows().enumerate() {
        for &factor in &returns {
            check_simple_return(row[factor], index, factor)?;
        }
    }
    Ok(())
}
