//! The VaR and ES of an option book.

use super::{
    Book, Market,
    market::{Approach, Moves, Plan},
    quadratic::{Expanded, Quadratic},
    revaluation::Revaluation,
};
use crate::{
    Basket, Confidence, Error, Estimate, NoEstimate, Run, Series,
    covariance::{Covariance, Estimator},
    memory::Gather,
    monte_carlo::{
        PathTail,
        engine::{Engine, Source, Valuation, fingerprint},
        sampler::Sampler,
    },
    parametric::CornishFisher,
    predictive::Precision,
    predictive::Risk,
};
use std::ops::Range;

crate::record! {
    /// The part of a loss that is due to each Greek.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct ByGreek {
        /// From the moves of the underlyings, to first order.
        pub delta: f64,
        /// From their squares.
        pub gamma: f64,
        /// From the moves of the volatilities.
        pub vega: f64,
        /// From the passing of time.
        pub theta: f64,
    }
}

/// A risk measure, and its Euler contributions. Each set of them adds up to the total.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BookSplit {
    /// The book's VaR or ES, as a loss of money.
    pub total: f64,
    /// By position.
    pub component: Vec<f64>,
    /// `None` under full revaluation.
    pub by_greek: Option<ByGreek>,
}

/// The risk of a book.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BookRisk {
    /// Value at risk.
    pub var: BookSplit,
    /// Expected shortfall.
    pub es: Estimate<BookSplit>,
    /// The mean profit.
    pub mean: f64,
    /// The deviation of the profit.
    pub deviation: f64,
    /// The simulation error, if there is one.
    pub precision: Option<Precision>,
}

impl Book {
    /// The risk by `delta_normal`, `delta_gamma`, `delta_gamma_vega_theta` or `full_revaluation`.
    ///
    /// Each takes `horizon` (1) and `periods_per_year` (252); `repair` with a covariance, and
    /// `return_type` (`simple` or `log`) with scenarios. `delta_gamma` takes `check`. With a covariance
    /// the last two simulate, and take the options of `monte_carlo`.
    ///
    /// # Errors
    ///
    /// For an unknown method or option, a market that is invalid or lacks a factor of the book, or
    /// work that `run` does not allow or that is cancelled.
    pub fn risk(
        &self,
        market: Market,
        confidence: Confidence,
        method: &str,
        run: &Run,
    ) -> Result<Estimate<BookRisk>, Error> {
        let plan = Plan::new(self, market, method)?;
        let job = Job::new(self, &plan, confidence, run);
        if let Err(reason) = job.check() {
            return Ok(Err(reason));
        }
        let horizon = plan.horizon as f64;
        match plan.moves {
            Moves::Covariance(ref covariance, None) => job.expanded(covariance, horizon),
            Moves::Covariance(ref covariance, Some(sampler)) => {
                job.simulating(covariance, sampler, |engine| job.on_scenarios(engine, true))
            }
            Moves::Scenarios { rows, simple } if plan.approach == Approach::FullRevaluation => {
                run.allow(self.revaluation_steps(2 * rows.rows().len()))?;
                let valuation =
                    &Revaluation::new(&self.positions, plan.years, simple, horizon.sqrt());
                job.on_scenarios(
                    &Engine { source: Source::Given(rows), valuation, confidence },
                    false,
                )
            }
            Moves::Scenarios { rows, simple } => job.approximated_on(rows, simple),
        }
    }

    /// The tail of some of the paths that [`Book::risk`] simulates from `covariance`.
    ///
    /// # Errors
    ///
    /// For what [`Book::risk`] refuses, a method that does not simulate, or paths beyond the run's.
    pub fn tail(
        &self,
        covariance: Series,
        confidence: Confidence,
        method: &str,
        paths: Range<usize>,
        run: &Run,
    ) -> Result<PathTail, Error> {
        let plan = Plan::new(self, Market::Covariance(covariance), method)?;
        let Moves::Covariance(ref covariance, Some(sampler)) = plan.moves else {
            let accepted = "delta_gamma_vega_theta or full_revaluation, which have paths";
            return Err(Error::argument("method", format!("'{method}'"), accepted));
        };
        let inputs = self.numbers().chain(covariance.values().iter().copied());
        let fingerprint = fingerprint(&plan.canonical, inputs);
        let job = Job::new(self, &plan, confidence, run);
        job.simulating(covariance, sampler, |engine| engine.tail_of(paths, fingerprint, run))
    }
}

struct Job<'a> {
    book: &'a Book,
    plan: &'a Plan<'a>,
    greeks: Quadratic,
    confidence: Confidence,
    run: &'a Run<'a>,
}

impl<'a> Job<'a> {
    fn new(book: &'a Book, plan: &'a Plan, confidence: Confidence, run: &'a Run) -> Self {
        let greeks = Quadratic::new(book, plan.approach, plan.factors, plan.years);
        Self { book, plan, greeks, confidence, run }
    }

    fn revalues(&self) -> bool {
        self.plan.approach == Approach::FullRevaluation
    }

    fn check(&self) -> Estimate<()> {
        if let Moves::Scenarios { rows, .. } = self.plan.moves {
            NoEstimate::unless_rows(rows.rows().len(), 1)?;
        }
        if self.revalues() { Ok(()) } else { self.greeks.check_finite() }
    }

    fn simulating<T>(
        &self,
        covariance: &Covariance,
        sampler: Sampler,
        work: impl FnOnce(&Engine) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (factor, confidence) = (covariance.factor()?, self.confidence);
        let design = sampler.aimed(&factor.exposures(&self.greeks.slopes), confidence).defensive();
        let valuation: &dyn Valuation = match self.revalues() {
            true => {
                self.run.allow(self.book.revaluation_steps(2 * sampler.paths.count))?;
                &Revaluation::new(&self.book.positions, self.plan.years, false, 1.0)
            }
            false => &self.greeks,
        };
        work(&Engine { source: Source::Correlated(&design, &factor), valuation, confidence })
    }

    /// The Greeks on given scenarios, which become simple returns over the whole horizon.
    fn approximated_on(&self, rows: Basket, simple: bool) -> Result<Estimate<BookRisk>, Error> {
        let moves = self.book.simple_moves(rows, simple, (self.plan.horizon as f64).sqrt())?;
        let Ok(moves) = Series::new(&moves) else { return Ok(Err(NoEstimate::OUT_OF_RANGE)) };
        let (moves, confidence) = (Basket::new(moves, rows.assets())?, self.confidence);
        if self.plan.approach == Approach::DeltaGammaVegaTheta {
            let engine =
                Engine { source: Source::Given(moves), valuation: &self.greeks, confidence };
            return self.on_scenarios(&engine, false);
        }
        match Estimator::Sample.estimate(moves, 0)? {
            Ok(estimate) => self.expanded(&estimate.into_parts().1, 1.0),
            Err(reason) => Ok(Err(reason)),
        }
    }

    fn expanded(&self, covariance: &Covariance, periods: f64) -> Result<Estimate<BookRisk>, Error> {
        let expansion =
            CornishFisher::plain(self.plan.approach != Approach::DeltaGamma { check: false });
        let found =
            self.greeks.expand(covariance, periods, expansion, self.confidence, self.run)?;
        Ok(found.and_then(|Expanded { risk, mean, deviation, tail_means }| {
            self.report(risk, (mean, deviation), &tail_means, None)
        }))
    }

    fn on_scenarios(&self, engine: &Engine, simulated: bool) -> Result<Estimate<BookRisk>, Error> {
        let tail = engine.tail(&self.run.stage(0.0, 0.9))?;
        let found = match simulated {
            true => tail.read().map(|found| (found.risk(), Some(found.precision))),
            false => tail.historical_risk().map(|risk| (risk, None)),
        };
        let (risk, precision) = match found {
            Ok(found) => found,
            Err(reason) => return Ok(Err(reason)),
        };
        let tail_means = engine.tail_means(&tail, risk, &self.run.stage(0.9, 1.0))?;
        Ok(self.report(risk, tail.moments(), &tail_means, precision))
    }

    fn report(
        &self,
        risk: Risk,
        (mean, deviation): (f64, f64),
        tail_means: &[[f64; 2]],
        precision: Option<Precision>,
    ) -> Estimate<BookRisk> {
        let split = |total: f64, measure: usize| {
            let (component, by_greek) = if self.revalues() {
                (tail_means.iter().map(|means| 0.0 - means[measure]).gather(), None)
            } else {
                let losses = self.greeks.losses(self.book, |part| tail_means[part][measure]);
                (losses.0, Some(losses.1))
            };
            NoEstimate::unless_finite(total + component.iter().sum::<f64>())?;
            Ok(BookSplit { total, component, by_greek })
        };
        let es = risk.es.and_then(|es| split(es, 1));
        Ok(BookRisk { var: split(risk.var, 0)?, es, mean, deviation, precision })
    }
}
