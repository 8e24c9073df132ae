//! Each position's P&L in each scenario.

use super::{
    Book, Market,
    market::{Approach, Moves, Plan},
    quadratic::Quadratic,
    revaluation::Revaluation,
};
use crate::{
    Basket, Error, Estimate, NoEstimate, Run,
    memory::{self, Gather},
    monte_carlo::engine::{Source, Valuation},
    random::BLOCK,
};

impl Book {
    /// The P&L vector of each position, one after another, over the rows of `moves`. The method
    /// and its options are those of [`Book::risk`]; `delta_normal` keeps the delta term alone.
    ///
    /// ```
    /// use risk_core::{Basket, Run, Series, derivatives::{Book, Exposure, Factors}};
    ///
    /// let factors = Factors { spot: 0, volatility: None };
    /// let held = Exposure { spot: 8.0, delta: 3.0, gamma: 1.0, vega: 0.0, theta: 0.0, factors };
    /// let moves = Basket::new(Series::new(&[0.25, -0.5])?, 1)?;
    /// let pnl = Book::from_greeks(&[held])?.pnl(moves, "delta_gamma", &Run::default())??;
    /// assert_eq!(pnl, [8.0, -4.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Book::risk`], and for more than 250 million values.
    pub fn pnl(&self, moves: Basket, method: &str, run: &Run) -> Result<Estimate<Vec<f64>>, Error> {
        let plan = Plan::new(self, Market::Scenarios(moves), method)?;
        let Moves::Scenarios { simple, .. } = plan.moves else { unreachable!("they were given") };
        let (scenarios, stretch) = (moves.rows().len(), (plan.horizon as f64).sqrt());
        memory::check_output(self.len(), scenarios)?;
        if let Err(reason) = NoEstimate::unless_rows(scenarios, 1) {
            return Ok(Err(reason));
        }
        let mut pnl = memory::filled(self.len() * scenarios, 0.0)?;
        if plan.approach == Approach::FullRevaluation {
            run.allow(self.revaluation_steps(scenarios))?;
            let share = self.len().div_ceil(run.tasks_wanted());
            let (source, blocks) = (Source::Given(moves), scenarios.div_ceil(BLOCK));
            let mut block = source.new_block()?;
            for index in 0..blocks {
                source.fill(index, &mut block);
                let (first, used) = (index * BLOCK, BLOCK.min(scenarios - index * BLOCK));
                let tasks = self.positions.chunks(share).zip(pnl.chunks_mut(share * scenarios));
                let stage =
                    run.stage(index as f64 / blocks as f64, (index + 1) as f64 / blocks as f64);
                stage.each(tasks.gather(), |(positions, pnl)| {
                    let valuation = Revaluation::new(positions, plan.years, simple, stretch);
                    valuation.each_part(&block.factors, &mut |position, profits| {
                        pnl[position * scenarios + first..][..used]
                            .copy_from_slice(&profits[..used]);
                    });
                })?;
            }
        } else {
            let greeks = Quadratic::new(self, plan.approach, plan.factors, plan.years);
            if let Err(reason) = greeks.check_finite() {
                return Ok(Err(reason));
            }
            let moves = self.simple_moves(moves, simple, stretch)?;
            for (position, pnl) in pnl.chunks_mut(scenarios).enumerate() {
                for (pnl, row) in pnl.iter_mut().zip(moves.chunks(plan.factors)) {
                    *pnl = greeks.profit(self, position, row);
                }
            }
        }
        let is_finite = pnl.iter().all(|value| value.is_finite());
        Ok(is_finite.then_some(pnl).ok_or(NoEstimate::OUT_OF_RANGE))
    }

    /// Scenarios as the Greeks need them: over the whole horizon, and with simple returns.
    pub(super) fn simple_moves(
        &self,
        rows: Basket,
        simple: bool,
        stretch: f64,
    ) -> Result<Vec<f64>, Error> {
        let (is_return, mut moves) = (self.return_factors(rows.assets()), Vec::new());
        memory::reserve(&mut moves, rows.rows().len() * rows.assets())?;
        moves.extend(rows.rows().flat_map(|row| row.iter().zip(&is_return)).map(
            |(&x, is_return)| match (is_return, simple) {
                (true, true) if stretch > 1.0 => libm::expm1(stretch * libm::log1p(x)),
                (true, false) => libm::expm1(stretch * x),
                _ => stretch * x,
            },
        ));
        Ok(moves)
    }
}
