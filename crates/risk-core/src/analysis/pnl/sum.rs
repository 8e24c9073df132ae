//! The sum of P&L vectors.

use crate::{
    Error, Series,
    limits::MAX_SCENARIOS,
    numeric::vector_sum::{LARGEST_TERM, Span, VectorSum},
    options::Shortest,
};

/// The element-wise sum of P&L vectors. It is exact until it is read, and then rounded once, so
/// neither the order nor the grouping of the vectors can change a bit of it.
///
/// ```
/// let mut sum = risk_core::pnl::PnlSum::new(2)?;
/// for trade in [[1e17, 0.25], [1.0, 0.5], [-1e17, -2.0]] {
///     sum.add(&trade)?;
/// }
/// assert_eq!(sum.total(), [1.0, -1.25]);
/// # Ok::<(), risk_core::Error>(())
/// ```
#[derive(Debug)]
pub struct PnlSum(VectorSum);

/// Checks a vector that is to be summed, and gives a bound on the size of its elements too.
#[inline]
pub(super) fn span_of(pnl: &[f64], scenarios: usize) -> Result<(Span, f64), Error> {
    Error::unless_length("pnl", pnl.len(), scenarios, "scenarios")?;
    Span::with_size(pnl).ok_or_else(|| {
        Series::named("pnl", pnl).err().unwrap_or_else(|| {
            let index = pnl.iter().take_while(|value| value.abs() <= LARGEST_TERM).count();
            let accepted = format!("at most {LARGEST_TERM:e} in size");
            Error::argument(&format!("pnl[{index}]"), Shortest(pnl[index]), accepted)
        })
    })
}

impl PnlSum {
    /// The largest size of an element.
    pub const LARGEST: f64 = LARGEST_TERM;

    /// A sum of no vectors.
    ///
    /// # Errors
    ///
    /// If there are no scenarios, or more than ten million.
    pub fn new(scenarios: usize) -> Result<Self, Error> {
        Error::unless_count("the number of scenarios", scenarios, MAX_SCENARIOS)?;
        Ok(Self(VectorSum::new(scenarios)))
    }

    /// The length of its vectors.
    pub fn scenarios(&self) -> usize {
        self.0.length()
    }

    /// Adds a vector.
    ///
    /// # Errors
    ///
    /// For another length, a NaN, or an element beyond [`Self::LARGEST`]. The sum is unchanged.
    #[inline]
    pub fn add(&mut self, pnl: &[f64]) -> Result<(), Error> {
        let (span, _) = span_of(pnl, self.scenarios())?;
        self.0.add(1.0, pnl, span);
        Ok(())
    }

    /// Adds all the vectors of another sum.
    ///
    /// # Errors
    ///
    /// If they have another length. The sum is unchanged.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        Error::unless_length("pnl", other.scenarios(), self.scenarios(), "scenarios")?;
        self.0.absorb(&other.0);
        Ok(())
    }

    /// The double nearest to each scenario's exact sum.
    pub fn total(&self) -> Vec<f64> {
        self.0.total()
    }

    /// The sum with nothing lost: the total, then the total of what that leaves over, and so on,
    /// usually two vectors in all. Adding them to another sum is like adding every trade to it.
    pub fn parts(&self) -> Vec<Vec<f64>> {
        let mut rest = Self(VectorSum::new(self.scenarios()));
        rest.0.absorb(&self.0);
        let (mut parts, mut part) = (Vec::new(), self.total());
        loop {
            // A total that is too large to be added again is as far as anyone could use this.
            let Some(span) = Span::of(&part) else { return vec![part] };
            rest.0.add(-1.0, &part, span);
            parts.push(std::mem::replace(&mut part, rest.total()));
            if part.iter().all(|&value| value == 0.0) {
                return parts;
            }
        }
    }
}
