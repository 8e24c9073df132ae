//! Reading VaR and ES off a vector, with no allocation under `historical`.

use crate::{
    Confidence, Error, Estimate, Method, NoEstimate, Series,
    historical::{AgeWeighted, Ranks, select_worst},
    memory,
    numeric::simd::SimdLevel,
    pnl::risk::risk_of,
    predictive::Risk,
};

#[derive(Debug)]
enum Rule {
    Ranks { ranks: Ranks, table: Vec<f64>, worst: Vec<f64> },
    AgeWeighted(AgeWeighted, f64),
    Fitted,
}

#[derive(Debug)]
pub struct Reader {
    pub confidence: Confidence,
    pub method: Method,
    rule: Rule,
    /// Room for a vector.
    after: Vec<f64>,
}

impl Reader {
    pub fn new(scenarios: usize, confidence: Confidence, method: &Method) -> Result<Self, Error> {
        method.require_single_fit()?;
        // Choosing the level allocates, which the first hot call must not.
        SimdLevel::current();
        let rule = match method
            .forecaster()
            .scenario_reading()
            .map(|historical| (historical.rules, historical.decay))
        {
            Some((rules, None)) => {
                let ranks = rules.ranks(scenarios, confidence);
                let worst = memory::with_capacity(scenarios.max(64));
                Rule::Ranks { ranks, table: ranks.table(), worst }
            }
            Some((rules, Some(decay))) => {
                let room = memory::with_capacity(scenarios);
                Rule::AgeWeighted(AgeWeighted::of_weighted(room, rules), decay)
            }
            None => Rule::Fitted,
        };
        let after = memory::filled(scenarios, 0.0)?;
        Ok(Self { confidence, method: method.clone(), rule, after })
    }

    pub fn scenarios(&self) -> usize {
        self.after.len()
    }

    /// How many of a node's worst scenarios [`Self::read_among`] wants.
    pub fn watched(&self) -> usize {
        match &self.rule {
            Rule::Ranks { ranks, .. } if self.scenarios() >= self.method.min_obs() => {
                (4 * ranks.needed + 64).min(self.scenarios())
            }
            _ => 0,
        }
    }

    /// The bits of [`Self::read_sum`] from a node's `watched` scenarios alone, if a candidate of
    /// this `size` is too small to bring any other into the tail. Most trades are, beside a book.
    pub fn read_among(
        &mut self,
        [totals, rests, candidate]: [&[f64]; 3],
        size: f64,
        watched: &[u32],
    ) -> Option<Risk> {
        let Rule::Ranks { ranks, table, worst } = &mut self.rule else { return None };
        let (tail, others) = watched.split_at_checked(ranks.needed)?;
        let after =
            |&at: &u32| sum(totals[at as usize], rests[at as usize], candidate[at as usize]);
        worst.clear();
        worst.extend(tail.iter().map(after));
        let bound = worst.iter().copied().fold(f64::MIN, f64::max);
        let out_of_reach = |&at: &u32| totals[at as usize].next_down() - size > bound;
        let in_reach = &others[..others.iter().position(out_of_reach)?];
        worst.extend(in_reach.iter().map(after).filter(|&value| value <= bound));
        worst.sort_unstable_by(f64::total_cmp);
        Some(stretched(ranks.risk_with_table(worst, table), &self.method))
    }

    /// Reads a node's totals, with what they leave over, plus a candidate.
    pub fn read_sum(
        &mut self,
        [totals, rests, added]: [&[f64]; 3],
    ) -> Result<Estimate<Risk>, Error> {
        let each = self.after.iter_mut().zip(totals).zip(rests).zip(added);
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                for (((after, &total), &rest), &added) in each {
                    *after = sum(total, rest, added);
                }
            },
        );
        self.rule.read(&self.after, self.confidence, &self.method)
    }

    /// The bits of [`crate::pnl::pnl_risk`].
    pub fn read(&mut self, pnl: &[f64]) -> Result<Estimate<Risk>, Error> {
        self.rule.read(pnl, self.confidence, &self.method)
    }
}

impl Rule {
    fn read(
        &mut self,
        pnl: &[f64],
        confidence: Confidence,
        method: &Method,
    ) -> Result<Estimate<Risk>, Error> {
        if let Err(reason) = NoEstimate::unless_rows(pnl.len(), method.min_obs()) {
            return Ok(Err(reason));
        }
        let risk = match self {
            _ if pnl.iter().all(|&value| value == 0.0) => Risk { var: 0.0, es: Ok(0.0) },
            Self::Ranks { ranks, table, worst } => {
                select_worst(pnl, ranks.needed, worst);
                ranks.risk_with_table(worst, table)
            }
            Self::AgeWeighted(sample, decay) => {
                sample.refill(pnl, *decay);
                sample.risk(confidence)
            }
            Self::Fitted => return risk_of(Series::new(pnl)?, confidence, method),
        };
        Ok(Ok(stretched(risk, method)))
    }
}

fn stretched(risk: Risk, method: &Method) -> Risk {
    risk.placed(0.0, (method.horizon() as f64).sqrt())
}

/// In twice double precision before it is rounded (Knuth's two-sum).
#[inline(always)]
fn sum(total: f64, rest: f64, added: f64) -> f64 {
    let rounded = total + added;
    let taken = rounded - total;
    rounded + ((total - (rounded - taken)) + (added - taken) + rest)
}
