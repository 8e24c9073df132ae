//! The rules that read VaR and ES off a sample.

use super::harrell_davis::HarrellDavis;
use crate::{
    Confidence, Error, NoEstimate,
    memory::{self, Gather},
    numeric::scan::count_around,
    options::Options,
    predictive::Risk,
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum QuantileRule {
    /// Hyndman and Fan's type 7, which interpolates.
    #[default]
    Linear,
    /// The k-th worst, `k = max(1, ⌊n (1 - c)⌋)`.
    Order,
    /// The smallest loss x with `F(x) >= c`.
    Loss,
    /// Hyndman and Fan's type 5: the k-th worst of n stands at `(k - 1/2) / n`.
    Hazen,
    /// Their type 6: it stands at `k / (n + 1)`.
    Weibull,
    /// A weighted mean of the values around the quantile.
    HarrellDavis,
}

impl QuantileRule {
    /// Where the quantile lies among `rows` ascending values, from 0. Harrell-Davis starts there.
    pub(super) fn position(self, rows: usize, confidence: Confidence) -> f64 {
        let position = match self {
            Self::Linear => confidence.tail_rows(rows - 1),
            Self::Order => confidence.tail_rows(rows).floor() - 1.0,
            Self::Loss => confidence.tail_rows(rows).floor(),
            Self::Hazen => 0.5 * (confidence.tail_rows(2 * rows) - 1.0),
            Self::Weibull => confidence.tail_rows(rows + 1) - 1.0,
            Self::HarrellDavis => 0.0,
        };
        position.max(0.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum EsRule {
    /// The mean of the worst `n (1 - c)` values, the last weighted by its fraction.
    #[default]
    Integral,
    /// The mean of the values at or below the quantile.
    TailMean,
    /// The mean of the values strictly below it.
    Beyond,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rules {
    pub quantile: QuantileRule,
    pub es: EsRule,
}

/// Which of a sample's worst values the rules read, for one sample size.
#[derive(Clone, Copy, Debug)]
pub struct Ranks {
    rules: Rules,
    /// The quantile lies `fraction` of the way from this rank to the next.
    quantile: usize,
    fraction: f64,
    smoothing: Option<HarrellDavis>,
    tail_rows: f64,
    /// How many of the worst values that takes, apart from ties.
    pub needed: usize,
}

impl Rules {
    pub const NOTHING_BEYOND: NoEstimate =
        NoEstimate::OutsideDomain("no return lies strictly beyond the VaR");

    pub fn read(options: &mut Options) -> Result<Self, Error> {
        use {EsRule::*, QuantileRule::*};
        let quantile = options.choice(
            "quantile",
            Linear,
            &[
                ("linear", Linear),
                ("order", Order),
                ("loss", Loss),
                ("hazen", Hazen),
                ("weibull", Weibull),
                ("harrell_davis", HarrellDavis),
            ],
        )?;
        // The integral can fall below the k-th worst value.
        let default = if quantile == Order { TailMean } else { Integral };
        let es = options.choice(
            "es",
            default,
            &[("integral", Integral), ("tail_mean", TailMean), ("beyond", Beyond)],
        )?;
        Ok(Self { quantile, es })
    }

    /// For a sample of at least one row.
    pub fn ranks(self, rows: usize, confidence: Confidence) -> Ranks {
        let tail_rows = confidence.tail_rows(rows);
        let position = self.quantile.position(rows, confidence);
        let smoothing = (self.quantile == QuantileRule::HarrellDavis)
            .then(|| HarrellDavis::new(rows, confidence));
        let read = smoothing.map_or(position.ceil() as usize + 1, |rule| rule.ranks().end);
        let needed = read.max(tail_rows.ceil() as usize);
        Ranks {
            rules: self,
            quantile: position as usize,
            fraction: position.fract(),
            smoothing,
            tail_rows,
            needed,
        }
    }

    /// The plain twin of [`super::SlidingTail`].
    pub fn risk_of_sample(self, sample: &[f64], confidence: Confidence) -> Risk {
        let ranks = self.ranks(sample.len(), confidence);
        let mut worst = Vec::new();
        select_worst(sample, ranks.needed, &mut worst);
        ranks.risk(&worst)
    }

    /// VaR and ES from a quantile and a mean of the tail. Rounding must not put ES below VaR.
    pub fn losses(self, quantile: f64, tail_mean: Option<f64>) -> Risk {
        let may_cross = self == Self { quantile: QuantileRule::Order, es: EsRule::Integral };
        let es =
            tail_mean.map(|mean| 0.0 - if mean > quantile && !may_cross { quantile } else { mean });
        Risk { var: 0.0 - quantile, es: es.ok_or(Self::NOTHING_BEYOND) }
    }
}

impl Ranks {
    /// `worst` ascends, and holds the `needed` worst values with all their ties.
    #[inline]
    pub fn risk(&self, worst: &[f64]) -> Risk {
        self.risk_with_table(worst, &[])
    }

    /// The weights that Harrell-Davis would compute at each reading. The other rules have none.
    pub fn table(&self) -> Vec<f64> {
        let each = |rule: HarrellDavis| {
            (0..self.needed).map(|rank| rule.weight_after(rank as f64)).gather()
        };
        self.smoothing.map(each).unwrap_or_default()
    }

    /// The bits of [`Ranks::risk`], sooner if `table` is [`Ranks::table`] and not empty.
    #[inline]
    pub fn risk_with_table(&self, worst: &[f64], table: &[f64]) -> Risk {
        self.risk_by(worst, table, sum)
    }

    /// The same, where the caller may know the [`sum`] of the worst values already.
    #[inline]
    pub(super) fn risk_by(
        &self,
        worst: &[f64],
        table: &[f64],
        mut sum: impl FnMut(&[f64]) -> f64,
    ) -> Risk {
        let mut quantile = worst[self.quantile];
        if let Some(rule) = &self.smoothing {
            let compute = |rank: usize| rule.weight_after(rank as f64);
            quantile = rule
                .quantile(worst, |rank| table.get(rank).copied().unwrap_or_else(|| compute(rank)));
        } else if self.fraction > 0.0 {
            quantile += self.fraction * (worst[self.quantile + 1] - quantile);
        }
        let mut mean = |count: usize| (count > 0).then(|| sum(&worst[..count]) / count as f64);
        let tail_mean = match self.rules.es {
            EsRule::Integral => {
                let whole = self.tail_rows as usize;
                let part = self.tail_rows - whole as f64;
                let last = if part > 0.0 { part * worst[whole] } else { 0.0 };
                Some(if whole == 0 {
                    worst[0]
                } else {
                    (sum(&worst[..whole]) + last) / self.tail_rows
                })
            }
            EsRule::TailMean => mean(worst.partition_point(|&value| value <= quantile)),
            EsRule::Beyond => mean(worst.partition_point(|&value| value < quantile)),
        };
        // Rounding must not put the mean of equal values below them.
        self.rules
            .losses(quantile, tail_mean.map(|mean| if mean < worst[0] { worst[0] } else { mean }))
    }
}

/// A sum in four strands, which is four times as fast as one.
#[inline]
pub(super) fn sum(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<4>();
    let strands =
        blocks.iter().fold([0.0; 4], |sums, block| std::array::from_fn(|i| sums[i] + block[i]));
    rest.iter()
        .fold((strands[0] + strands[2]) + (strands[1] + strands[3]), |sum, value| sum + value)
}

/// Leaves in `worst`, ascending, the `count` least values of `sample` and all their ties.
pub fn select_worst(sample: &[f64], count: usize, worst: &mut Vec<f64>) {
    worst.clear();
    if count <= sample.len() / 8 {
        let bound = upper_bound(sample, count, worst);
        worst.clear();
        memory::extend(worst, sample.iter().copied().filter(|&value| value <= bound));
    } else {
        memory::extend(worst, sample.iter().copied());
    }
    if count < worst.len() {
        let cutoff = *worst.select_nth_unstable_by(count - 1, f64::total_cmp).1;
        worst.retain(|&value| value <= cutoff);
    }
    worst.sort_unstable_by(f64::total_cmp);
}

/// A value that at least `count` of the sample do not exceed, and seldom many more: that rank
/// among the minima of `2 count` interleaved parts.
fn upper_bound(sample: &[f64], count: usize, minima: &mut Vec<f64>) -> f64 {
    memory::extend(minima, std::iter::repeat_n(f64::INFINITY, (2 * count).max(16)));
    for row in sample.chunks(minima.len()) {
        for (least, &value) in minima.iter_mut().zip(row) {
            *least = if value < *least { value } else { *least };
        }
    }
    *minima.select_nth_unstable_by(count - 1, f64::total_cmp).1
}

/// Where `outcome` falls among the sample and itself: its mid-rank less a half, over `n + 1`.
pub fn mid_rank(sample: &[f64], outcome: f64) -> f64 {
    let (below, above) = count_around(sample, outcome);
    mid_rank_of(below, sample.len() - above, sample.len())
}

/// The same, from how many of the `rows` are below the outcome and how many at most it.
#[inline]
pub fn mid_rank_of(below: usize, at_most: usize, rows: usize) -> f64 {
    (below + at_most + 1) as f64 / (2 * (rows + 1)) as f64
}
