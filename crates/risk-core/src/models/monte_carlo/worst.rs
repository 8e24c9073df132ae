//! The worst outcomes of a set of weighted scenarios, and all that is read off them.

use super::Precision;
use crate::{
    Confidence, Estimate, NoEstimate,
    historical::Rules,
    memory::{self, Gather},
    predictive::Risk,
};
use serde::{Deserialize, Serialize};

/// With fewer scenarios beyond the VaR, nothing can be said of the standard errors.
const FEWEST_FOR_ERRORS: usize = 5;

/// What one scenario returns. Weights are on the scale where an ordinary scenario has 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub value: f64,
    pub weight: f64,
    pub scenario: usize,
}

impl Outcome {
    /// Worst first. Scenario numbers break ties, so the order is the same however it is reached.
    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.value.total_cmp(&other.value).then(self.scenario.cmp(&other.scenario))
    }
}

/// How the scenarios were drawn, which decides the standard errors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Dependence {
    Independent,
    /// Scenarios `2i` and `2i + 1` belong together.
    Pairs,
    /// One scenario from each stratum, in order.
    Strata,
}

/// The worst of `scenarios` outcomes, ascending: at least [`Worst::weight_needed`], if there is
/// that much.
#[derive(Clone, Copy)]
pub struct Worst<'a> {
    pub outcomes: &'a [Outcome],
    pub scenarios: usize,
    pub confidence: Confidence,
}

/// Half the width, in weight, of the kernel at the end of a tail of this weight and count.
fn half_width(tail_weight: f64, count: f64) -> f64 {
    2.0 * tail_weight * libm::pow(count.max(1.0), -0.2)
}

/// How many of the ascending `outcomes` it takes to reach `weight`, if they do.
pub fn count_to_reach(outcomes: &[Outcome], weight: f64) -> Option<usize> {
    let mut sum = 0.0;
    let reaches = |outcome: &Outcome| {
        sum += outcome.weight;
        sum >= weight
    };
    outcomes.iter().position(reaches).map(|position| position + 1)
}

impl Worst<'_> {
    /// The tail, and the margin beyond it that smoothing and standard errors use.
    pub fn weight_needed(scenarios: usize, confidence: Confidence) -> f64 {
        let tail = confidence.tail_rows(scenarios);
        tail + half_width(tail, tail) + 2.0
    }

    pub fn tail_weight(&self) -> f64 {
        self.confidence.tail_rows(self.scenarios)
    }

    /// The outcomes that make up the tail's weight.
    fn tail(&self) -> &[Outcome] {
        let count = count_to_reach(self.outcomes, self.tail_weight());
        &self.outcomes[..count.unwrap_or(self.outcomes.len())]
    }

    /// Interpolates between the outcomes, each placed at the middle of its weight.
    fn value_at(&self, weight: f64) -> f64 {
        let (mut before, mut previous) = (0.0, (0.0, self.outcomes[0].value));
        for outcome in self.outcomes {
            let middle = before + 0.5 * outcome.weight;
            if middle > weight {
                let fraction = (weight - previous.0) / (middle - previous.0);
                return previous.1 + fraction * (outcome.value - previous.1);
            }
            (before, previous) = (before + outcome.weight, (middle, outcome.value));
        }
        previous.1
    }

    /// For scenarios of equal weight: the default rules of `historical`.
    pub fn unweighted_risk(&self) -> Risk {
        let ranks = Rules::default().ranks(self.scenarios, self.confidence);
        let values: Vec<f64> = self.outcomes.iter().map(|outcome| outcome.value).gather();
        ranks.risk(&values)
    }

    /// For raw likelihood ratios: the tail ends where they add up to its share of the scenarios,
    /// and ES is VaR plus the mean excess (Rockafellar and Uryasev 2002).
    pub fn weighted_risk(&self) -> Estimate<Risk> {
        if count_to_reach(self.outcomes, self.tail_weight()).is_none() || self.tail_size() < 10.0 {
            return Err(NoEstimate::OutsideDomain(
                "importance sampling left fewer than 10 effective paths in the tail; use more \
                 paths or another shift",
            ));
        }
        let quantile = self.value_at(self.tail_weight());
        let excess: f64 =
            self.beyond(quantile).iter().map(|o| o.weight * (quantile - o.value)).sum();
        Ok(Risk { var: 0.0 - quantile, es: Ok(excess / self.tail_weight() - quantile) })
    }

    fn beyond(&self, quantile: f64) -> &[Outcome] {
        &self.outcomes[..self.outcomes.partition_point(|outcome| outcome.value < quantile)]
    }

    /// Kish's effective number of the scenarios in the tail.
    fn tail_size(&self) -> f64 {
        let weights = || self.tail().iter().map(|outcome| outcome.weight);
        let sum: f64 = weights().sum();
        sum * sum / weights().map(|weight| weight * weight).sum::<f64>()
    }

    /// Standard errors by the delta method: that of the weight beyond the VaR times the slope of
    /// the quantile function, and that of the mean excess.
    pub fn precision(&self, var: f64, dependence: Dependence) -> Precision {
        let (tail_weight, count) = (self.tail_weight(), self.tail().len());
        let reach = tail_weight * libm::pow(count as f64, -0.25).min(0.5);
        let rise = self.value_at(tail_weight + reach) - self.value_at(tail_weight - reach);
        let mut tail = memory::copy(self.tail());
        tail.sort_unstable_by_key(|outcome| outcome.scenario);
        let deviation = |term: &dyn Fn(&Outcome) -> f64| {
            variance_of_sum(&tail, term, self.scenarios, dependence).max(0.0).sqrt()
        };
        let known = |error: f64| (count >= FEWEST_FOR_ERRORS && error.is_finite()).then_some(error);
        Precision {
            var_std_error: known(deviation(&|outcome| outcome.weight) * rise / (2.0 * reach)),
            es_std_error: known(deviation(&|o| o.weight * (-var - o.value).max(0.0)) / tail_weight),
            paths: self.scenarios,
            effective_sample_size: self.scenarios as f64,
            tail_sample_size: self.tail_size(),
        }
    }

    /// Coefficients, one per outcome, that turn the outcomes of a part into its expected value
    /// when the whole loses `var`: an Epanechnikov kernel over the cumulative weight.
    pub fn var_kernel(&self, var: f64) -> Vec<f64> {
        let centre = self.tail_weight();
        let half_width = half_width(centre, self.tail().len() as f64);
        self.kernel(-var, |weight| {
            let x = ((weight - centre) / half_width).clamp(-1.0, 1.0);
            x * (3.0 - x * x)
        })
    }

    /// The same for the mean of the worst `tail_weight`, which loses `es`.
    pub fn es_kernel(&self, es: f64, tail_weight: f64) -> Vec<f64> {
        self.kernel(-es, |weight| weight.min(tail_weight))
    }

    /// Shares out `cumulative`, equally among ties, then tilts the shares along the regression on
    /// the outcomes until their mean is `target`. The parts then add up to the whole exactly.
    fn kernel(&self, target: f64, cumulative: impl Fn(f64) -> f64) -> Vec<f64> {
        let (mut shares, mut total) = (memory::with_capacity(self.outcomes.len()), 0.0);
        for ties in self.outcomes.chunk_by(|a, b| a.value == b.value) {
            let weight: f64 = ties.iter().map(|outcome| outcome.weight).sum();
            let share = cumulative(total + weight) - cumulative(total);
            shares.extend(ties.iter().map(|outcome| share * (outcome.weight / weight)));
            total += weight;
        }
        let sum: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= sum);

        let (first, last) = (self.outcomes[0].value, self.outcomes[shares.len() - 1].value);
        // Outcomes that differ only by rounding have no slope to follow.
        if last - first <= 1e-12 * first.abs().max(last.abs()) {
            return shares;
        }
        let places =
            || self.outcomes.iter().map(|o| (o.weight, (o.value - first) / (last - first)));
        let mean = places().map(|(weight, place)| weight * place).sum::<f64>() / total;
        let spread: f64 = places().map(|(weight, x)| weight * (x - mean) * (x - mean)).sum();
        let reached: f64 = places().zip(&shares).map(|((_, place), share)| share * place).sum();
        let tilt = ((target - first) / (last - first) - reached) / spread;
        for (share, (weight, place)) in shares.iter_mut().zip(places()) {
            *share += tilt * weight * (place - mean);
        }
        shares
    }
}

/// The variance of the sum of a `term` that is zero outside `tail`, which is in scenario order.
fn variance_of_sum(
    tail: &[Outcome],
    term: &dyn Fn(&Outcome) -> f64,
    scenarios: usize,
    dependence: Dependence,
) -> f64 {
    let square = |x: f64| x * x;
    let size = match dependence {
        Dependence::Independent => 1,
        Dependence::Pairs => 2,
        // One draw shows no variance, so neighbouring strata stand in for each other.
        Dependence::Strata => {
            let runs = tail.chunk_by(|a, b| a.scenario + 1 == b.scenario);
            let steps = runs.map(|run| {
                let (first, last) = (&run[0], &run[run.len() - 1]);
                let inner = run.windows(2).map(|pair| square(term(&pair[1]) - term(&pair[0])));
                inner.sum::<f64>()
                    + f64::from(first.scenario > 0) * square(term(first))
                    + f64::from(last.scenario + 1 < scenarios) * square(term(last))
            });
            return 0.5 * steps.sum::<f64>();
        }
    };
    let groups = tail.chunk_by(|a, b| a.scenario / size == b.scenario / size);
    let squares: f64 = groups.map(|group| square(group.iter().map(term).sum())).sum();
    squares - square(tail.iter().map(term).sum()) / scenarios.div_ceil(size) as f64
}

/// The outcomes of `values` that a [`Worst`] needs, with all their ties. `weights` default to 1.
pub fn worst_outcomes(
    values: &[f64],
    weights: Option<&[f64]>,
    confidence: Confidence,
) -> Vec<Outcome> {
    let needed = Worst::weight_needed(values.len(), confidence);
    let cutoff = match needed.ceil() as usize {
        count if weights.is_none() && count < values.len() => {
            *memory::copy(values).select_nth_unstable_by(count - 1, f64::total_cmp).1
        }
        _ => f64::INFINITY,
    };
    let kept = values.iter().enumerate().filter(|(_, value)| **value <= cutoff);
    let mut outcomes: Vec<Outcome> = kept
        .map(|(scenario, &value)| Outcome {
            value,
            weight: weights.map_or(1.0, |weights| weights[scenario]),
            scenario,
        })
        .gather();
    outcomes.sort_unstable_by(Outcome::order);
    if let Some(count) = count_to_reach(&outcomes, needed) {
        let last = outcomes[count - 1].value;
        outcomes.retain(|outcome| outcome.value <= last);
    }
    outcomes
}
