//! A portfolio's risk where its assets are modelled together.

use super::{
    attribution::{Detail, Findings, Question},
    fitting::Kept,
    history::Holding,
    model::CovarianceModel,
    scenarios::{ScenarioSet, attribute_draws},
};
use crate::{
    Basket, Error, Estimate, NoEstimate, Run, Series,
    covariance::Covariance,
    error::or_no_estimate,
    historical::{Historical, Rules},
    memory::{self, Gather},
    method::{Joint, JointModel},
    models::joint::{Margin, Outlook},
    numeric::{
        moments::{Moments, largest_size, mean_of},
        vectors::add_scaled,
    },
    predictive::{Reach, Risk},
    random::Paths,
    simulation::FilteredBasket,
};

type Found = Result<Estimate<Findings>, Error>;

impl Holding<'_> {
    /// By the scenarios of the method's own model.
    pub(super) fn drawn<'m>(self, model: &'m dyn JointModel, kept: &Kept<'m>) -> Found {
        let (returns, run) = (self.sample.returns(), self.run);
        let fitted = match kept.model.get() {
            Some(fitted) => fitted,
            None => {
                let fitted = model.fit_joint(returns, &run.stage(0.0, 0.7))?;
                kept.model.get_or_init(|| fitted)
            }
        };
        let fitted = or_no_estimate!(fitted.as_ref().map_err(|&reason| reason));
        let drawn = or_no_estimate!(fitted.scenarios(returns, &run.stage(0.7, 0.9))?);
        let scenarios = Basket::new(Series::new(&drawn)?, returns.assets())?;
        attribute_draws(scenarios, self.question, &run.stage(0.9, 1.0))
    }

    /// By whole days of the residuals of the assets' filters.
    pub(super) fn resampled(self, rules: Rules, kept: &Kept) -> Found {
        self.filtered(kept, self.question.detail < Detail::Marginals, |margins, question, run| {
            let basket = FilteredBasket::new(margins, self.method)?;
            let column = &|asset| basket.column(asset);
            question.of_columns(column, rules, basket.is_simulated(), run)
        })
    }

    /// By a model of those residuals' dependence.
    pub(super) fn dependent(self, joint: &Joint, kept: &Kept) -> Found {
        self.filtered(kept, false, |margins, question, run| {
            let (outlook, learned) =
                or_no_estimate!(joint.outlook(margins, kept.dependence.get().copied()));
            kept.dependence.get_or_init(|| learned);
            run.report(0.3)?;
            question.of_outlook(&outlook, joint.horizon, joint.paths, &run.stage(0.3, 1.0))
        })
    }

    /// Runs each asset's filter, and lets `join` put them together. An asset that is not held takes
    /// no part if its filter fails, or if `held_only`.
    fn filtered(
        self,
        kept: &Kept,
        held_only: bool,
        join: impl Fn(&[Margin], Question, &Run) -> Found,
    ) -> Found {
        let Self { sample, question, method, run } = self;
        let (filter, columns, fits, weights) =
            (method.margins(), sample.columns(), &kept.margins, question.weights);
        or_no_estimate!(NoEstimate::unless_rows(sample.rows(), filter.lags() + 2));
        let found = run.stage(0.0, 0.1).map(weights.len(), |asset| {
            let is_held = weights[asset] != 0.0;
            let margin = (is_held || !held_only).then(|| filter.run(&fits[asset], &columns[asset]));
            margin.filter(|margin| is_held || margin.is_ok())
        })?;
        let idle = (0..found.len()).filter(|&asset| found[asset].is_none()).gather();
        let each = found.into_iter().enumerate().map(|(asset, margin)| {
            let margin = margin.unwrap_or_else(|| Ok(filter.idle(sample.rows())));
            margin.map_err(|reason| reason.of_asset(asset))
        });
        let margins = or_no_estimate!(each.try_gather());
        let mut findings = or_no_estimate!(join(&margins, question, &run.stage(0.1, 1.0))?);

        let judged = self.judge(findings.risk);
        if judged != Ok(findings.risk) && question.detail == Detail::Totals {
            // The blame goes by the contributions.
            let closer = Question { detail: Detail::Components, ..question };
            findings = or_no_estimate!(join(&margins, closer, &Run::default())?);
        }
        let blame = |reason: NoEstimate| {
            let part = |asset: usize| weights[asset] * findings.assets[asset].marginal_es;
            let worst = (0..weights.len()).max_by(|&a, &b| part(a).total_cmp(&part(b)));
            reason.of_asset(worst.unwrap_or_default())
        };
        let risk = or_no_estimate!(judged.map_err(blame));
        findings.risk.es = findings.risk.es.and_then(|_| risk.es.map_err(blame));
        for asset in idle {
            findings.assets.get_mut(asset).into_iter().for_each(|asset| asset.forget_marginals());
        }
        Ok(Ok(findings))
    }

    /// Holds the risk of assets that were modelled one by one against the sum of their largest moves.
    fn judge(self, risk: Risk) -> Estimate<Risk> {
        let Self { sample, question, method, .. } = self;
        if !method.is_checked {
            return Ok(risk);
        }
        let held = || sample.columns().iter().zip(question.weights).filter(|x| *x.1 != 0.0);
        let gross = |size: &dyn Fn(&[f64]) -> f64| held().map(|(x, w)| (size(x) * w).abs()).sum();
        let mean = gross(&|column| mean_of(column, |x| x));
        Reach::new(gross(&largest_size), mean, sample.rows(), method.horizon())
            .judge(risk, question.confidence)
    }
}

impl Question<'_> {
    /// In closed form where the coming period is elliptical, and otherwise along paths.
    pub(super) fn of_outlook(
        self,
        outlook: &Outlook,
        horizon: usize,
        paths: Paths,
        run: &Run,
    ) -> Found {
        let elliptical = (horizon == 1).then(|| outlook.elliptical(self.weights)).flatten();
        if let Some((mean, covariance, shock)) = elliptical {
            let covariance = Box::new(Covariance::estimated(covariance, mean.len()));
            let model = CovarianceModel { weights: self.weights, mean: &mean, covariance };
            return Ok(model.placed(shock, 1.0, self.confidence));
        }
        let scenarios = outlook.simulate(horizon, paths, &run.stage(0.0, 0.8))?;
        self.of_columns(
            &|asset| scenarios.column(asset),
            Rules::default(),
            true,
            &run.stage(0.8, 1.0),
        )
    }

    /// From equally likely scenarios, of which `column` gives one asset's.
    fn of_columns(
        self,
        column: &(dyn Fn(usize) -> Vec<f64> + Sync),
        rules: Rules,
        simulated: bool,
        run: &Run,
    ) -> Found {
        // A few columns at a time, added in the assets' order.
        const WAVE: usize = 4;
        let (weights, mut totals) = (self.weights, Vec::new());
        for (wave, held) in weights.chunks(WAVE).enumerate() {
            let done = |assets: usize| 0.5 * assets as f64 / weights.len() as f64;
            let stage = run.stage(done(wave * WAVE), done(wave * WAVE + held.len()));
            let columns = stage.map(held.len(), |place| column(wave * WAVE + place))?;
            if wave == 0 {
                totals = memory::filled(columns[0].len(), 0.0)?;
            }
            columns
                .iter()
                .zip(held)
                .for_each(|(column, &weight)| add_scaled(&mut totals, weight, column));
        }
        let reading = Historical { rules, decay: None };
        let set = ScenarioSet { totals: &totals, column, reading, simulated };
        let findings = set.attribute(self, &run.stage(0.5, 1.0))?;
        let volatility = Moments::of(&totals).ok().map(|moments| moments.deviation);
        Ok(findings.map(|findings| Findings { volatility, ..findings }))
    }
}
