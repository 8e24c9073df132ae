//! P&L to second order, from sensitivities to any risk factors.

use crate::{
    Basket, Error,
    limits::MAX_SCENARIOS,
    memory::{self, Gather},
    options::Shortest,
};

/// One derivative of a trade's value, per unit of each factor. Factors are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensitivity {
    /// The factor.
    pub factor: usize,
    /// `None` for a delta, the same factor for a gamma, and another for a cross gamma.
    pub second_factor: Option<usize>,
    /// The derivative.
    pub value: f64,
}

crate::record! {
    /// A period's P&L, by order and by factor.
    #[derive(Clone, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct PnlExplain {
        /// What the sensitivities predict: `delta + gamma + cross_gamma`.
        pub explained: f64,
        /// The actual P&L less that.
        pub unexplained: f64,
        /// The P&L of the deltas.
        pub delta: f64,
        /// The P&L of the gammas.
        pub gamma: f64,
        /// The P&L of the cross gammas.
        pub cross_gamma: f64,
        /// Each factor's part of `delta`.
        pub delta_by_factor: Vec<f64>,
        /// Each factor's part of `gamma`.
        pub gamma_by_factor: Vec<f64>,
        /// Each factor's part of `cross_gamma`: half of each term that it is in.
        pub cross_gamma_by_factor: Vec<f64>,
    }
}

/// The changes x of the risk factors in each scenario. A trade's P&L is
/// `Σ δᵢ xᵢ + ½ Σ γᵢᵢ xᵢ² + Σ γᵢⱼ xᵢ xⱼ`, with each pair i, j once in the last sum.
///
/// ```
/// use risk_core::{Basket, Series, pnl::{FactorMoves, Sensitivity}};
///
/// // A rate, by absolute moves, and a price of 80, by relative ones.
/// let moves = Basket::new(Series::new(&[2.0, -0.25, -1.0, 0.125])?, 2)?;
/// let moves = FactorMoves::new(moves, &[None, Some(80.0)])?;
/// let delta = Sensitivity { factor: 1, second_factor: None, value: 3.0 };
/// let cross = Sensitivity { factor: 0, second_factor: Some(1), value: 0.5 };
/// assert_eq!(moves.pnl(&[delta, cross])?, [-80.0, 25.0]);
/// # Ok::<(), risk_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FactorMoves {
    scenarios: usize,
    /// Factor by factor.
    changes: Vec<f64>,
}

fn check_size(name: impl FnOnce() -> String, value: f64) -> Result<(), Error> {
    match value.abs() <= 1e50 {
        true => Ok(()),
        false => Err(Error::argument(&name(), Shortest(value), "from -1e50 to 1e50")),
    }
}

impl FactorMoves {
    /// `moves` has a row for each scenario. A factor with a level moves by that share of it, and
    /// one without by that amount. `levels` may be empty if none has one.
    ///
    /// # Errors
    ///
    /// If there is no scenario, `levels` has another length, or a change is beyond 1e50.
    pub fn new(moves: Basket, levels: &[Option<f64>]) -> Result<Self, Error> {
        let (scenarios, factors) = (moves.rows().len(), moves.assets());
        Error::unless_count("the number of scenarios", scenarios, MAX_SCENARIOS)?;
        if !levels.is_empty() {
            Error::unless_length("levels", levels.len(), factors, "risk factors")?;
        }
        let mut changes = memory::filled(scenarios * factors, 0.0)?;
        for (scenario, row) in moves.rows().enumerate() {
            for (factor, value) in row.iter().enumerate() {
                let change = value * levels.get(factor).copied().flatten().unwrap_or(1.0);
                check_size(|| format!("the change of factor {factor} (from 0)"), change)?;
                changes[factor * scenarios + scenario] = change;
            }
        }
        Ok(Self { scenarios, changes })
    }

    fn of(&self, factor: usize) -> &[f64] {
        &self.changes[factor * self.scenarios..][..self.scenarios]
    }

    /// The terms, checked, in an order that does not depend on how they were listed.
    fn arranged(&self, sensitivities: &[Sensitivity]) -> Result<Vec<Sensitivity>, Error> {
        let factors = self.changes.len() / self.scenarios;
        for (index, term) in sensitivities.iter().enumerate() {
            let name = |field| format!("the {field} of sensitivity {index} (from 0)");
            check_size(|| name("value"), term.value)?;
            if term.factor.max(term.second_factor.unwrap_or(0)) >= factors {
                let accepted = format!("one of the {factors} risk factors");
                return Err(Error::argument(&name("factor"), "too large", accepted));
            }
        }
        let pair = |term: &Sensitivity| {
            let first = term.factor;
            term.second_factor.map_or((first, None), |x| (first.min(x), Some(first.max(x))))
        };
        let mut terms = memory::copy(sensitivities);
        terms.sort_unstable_by(|a, b| pair(a).cmp(&pair(b)).then(a.value.total_cmp(&b.value)));
        // Both halves of a symmetric matrix would count each cross term twice.
        if let Some([a, b]) =
            terms.windows(2).find(|w| pair(&w[0]) == pair(&w[1]) && w[0].factor != w[1].factor)
        {
            let name = format!("the cross gamma of factors {} and {} (from 0)", a.factor, b.factor);
            return Err(Error::argument(&name, "given in both orders", "given in one"));
        }
        let ordered = |term: &Sensitivity| {
            let (factor, second_factor) = pair(term);
            Sensitivity { factor, second_factor, value: term.value }
        };
        Ok(terms.iter().map(ordered).gather())
    }

    fn add_term(&self, term: &Sensitivity, pnl: &mut [f64]) {
        let each = pnl.iter_mut().zip(self.of(term.factor));
        match term.second_factor {
            None => each.for_each(|(pnl, x)| *pnl += term.value * x),
            Some(second) => {
                let value = if second == term.factor { 0.5 * term.value } else { term.value };
                each.zip(self.of(second)).for_each(|((pnl, x), y)| *pnl += value * x * y);
            }
        }
    }

    /// The P&L vector of a trade. Terms that name the same factors add up.
    ///
    /// # Errors
    ///
    /// For an unknown factor, a value beyond 1e50, or a cross gamma that is given in both orders.
    pub fn pnl(&self, sensitivities: &[Sensitivity]) -> Result<Vec<f64>, Error> {
        let mut pnl = memory::filled(self.scenarios, 0.0)?;
        self.arranged(sensitivities)?.iter().for_each(|term| self.add_term(term, &mut pnl));
        Ok(pnl)
    }

    /// Splits the `actual` P&L of a period, whose moves are the one scenario.
    ///
    /// # Errors
    ///
    /// If there are several scenarios, and as [`Self::pnl`].
    pub fn explain(&self, sensitivities: &[Sensitivity], actual: f64) -> Result<PnlExplain, Error> {
        if self.scenarios != 1 {
            return Err(Error::argument("the number of rows of moves", self.scenarios, 1));
        }
        check_size(|| "actual".to_owned(), actual)?;
        let mut orders = [(); 3].map(|()| memory::repeated(0.0, self.changes.len()));
        let mut explained = 0.0;
        for term in self.arranged(sensitivities)? {
            let mut pnl = [0.0];
            self.add_term(&term, &mut pnl);
            explained += pnl[0];
            match term.second_factor {
                None => orders[0][term.factor] += pnl[0],
                Some(second) if second == term.factor => orders[1][second] += pnl[0],
                Some(second) => {
                    [term.factor, second].iter().for_each(|&f| orders[2][f] += 0.5 * pnl[0]);
                }
            }
        }
        let [delta, gamma, cross_gamma] = orders.each_ref().map(|parts| parts.iter().sum());
        let [delta_by_factor, gamma_by_factor, cross_gamma_by_factor] = orders;
        Ok(PnlExplain {
            explained,
            unexplained: actual - explained,
            delta,
            gamma,
            cross_gamma,
            delta_by_factor,
            gamma_by_factor,
            cross_gamma_by_factor,
        })
    }
}
