//! Reading VaR and ES off a vector, with no allocation under `historical`.

use super::shortlist::{shortlist, suits};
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
    /// Room for a vector, and for places in it.
    after: Vec<f64>,
    places: Vec<u32>,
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
        let (after, places) = (memory::filled(scenarios, 0.0)?, memory::filled(scenarios + 1, 0)?);
        Ok(Self { confidence, method: method.clone(), rule, after, places })
    }

    pub fn scenarios(&self) -> usize {
        self.after.len()
    }

    /// Reads `totals + rests + candidate`, added in twice double precision (Knuth's two-sum). A
    /// plain sum is close enough to tell which scenarios need that.
    pub fn read_with(
        &mut self,
        (totals, rests): (&[f64], &[f64]),
        candidate: &[f64],
    ) -> Result<Estimate<Risk>, Error> {
        let exact = |total: f64, rest: f64, added: f64| {
            let sum = total + added;
            sum + ((total - (sum - (sum - total))) + (added - (sum - total)) + rest)
        };
        let (scenarios, terms) = (self.scenarios(), [totals, rests, candidate]);
        if let Rule::Ranks { ranks, table, worst } = &mut self.rule
            && suits(scenarios, ranks.needed)
            && scenarios >= self.method.min_obs()
        {
            fill(&mut self.after, terms, |total, rest, added| total + added + rest);
            let places = shortlist(&self.after, ranks.needed, &mut self.places);
            // Every scenario is on it if all are zero, which `read` knows about.
            if places.len() < scenarios {
                let places = places.iter().map(|&at| at as usize);
                worst.clear();
                worst.extend(places.map(|at| exact(totals[at], rests[at], candidate[at])));
                worst.sort_unstable_by(f64::total_cmp);
                let risk = ranks.risk_with_table(worst, table);
                return Ok(Ok(stretched(risk, &self.method)));
            }
        }
        fill(&mut self.after, terms, exact);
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

#[inline(always)]
fn fill(out: &mut [f64], [a, b, c]: [&[f64]; 3], sum: impl Fn(f64, f64, f64) -> f64) {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            for (((out, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
                *out = sum(*a, *b, *c);
            }
        },
    );
}
