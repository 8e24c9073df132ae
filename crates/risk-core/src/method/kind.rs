//! The registry of methods: each one's name, options, fit and predictive distribution.

use super::{Filtering, ensemble::Ensemble};
use crate::{
    Error, Estimate,
    extremes::Peaks,
    forecast::{Law, Predictive},
    historical::Historical,
    memory::Gather,
    options::Options,
    parametric::{CornishFisher, Normal, StudentTFit},
    simulation::MonteCarlo,
    stale::{Traded, Zeros},
    trained::{Extension, TrainedModel, Trainer},
    volatility::{Parameters, Process, Volatility},
};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Kind {
    Historical(Historical),
    Normal(Normal),
    StudentT(StudentTFit),
    CornishFisher(CornishFisher),
    Evt(Peaks),
    MonteCarlo(MonteCarlo),
    Filtering(Box<Filtering>),
    Ensemble(Box<Ensemble>),
    Trained(Arc<dyn Trainer>),
}

const NAMES: &str = "historical, normal (also parametric, gaussian), student_t, cornish_fisher, evt, \
                     monte_carlo, ewma, garch, gjr, egarch, aparch, fhs, ensemble";

/// What a method keeps between refits.
#[derive(Clone, Debug)]
pub enum Fitted {
    Distribution(Predictive),
    Volatility(Box<Parameters>),
    Members(Box<[Estimate<Fitted>; 2]>),
    Trained(Arc<dyn TrainedModel>),
}

impl Kind {
    /// Reads the method called `name`, and returns its canonical name with it.
    pub fn read(
        name: &str,
        options: &mut Options,
        horizon: usize,
        extensions: &[Extension],
    ) -> Result<(&'static str, Self), Error> {
        if let Some(extension) = extensions.iter().find(|extension| extension.name == name) {
            return Ok((extension.name, Self::Trained((extension.read)(options, horizon)?)));
        }
        let process = match name {
            "historical" => {
                return Ok(("historical", Self::Historical(Historical::read(options)?)));
            }
            "normal" | "parametric" | "gaussian" => {
                return Ok(("normal", Self::Normal(Normal::read(options, horizon)?)));
            }
            "student_t" => return Ok(("student_t", Self::StudentT(StudentTFit::read(options)?))),
            "cornish_fisher" => {
                return Ok(("cornish_fisher", Self::CornishFisher(CornishFisher::read(options)?)));
            }
            "evt" => return Ok(("evt", Self::Evt(Peaks::read(options, true)?))),
            "monte_carlo" => {
                return Ok(("monte_carlo", Self::MonteCarlo(MonteCarlo::read(options, horizon)?)));
            }
            "ensemble" => {
                return Ok(("ensemble", Self::Ensemble(Ensemble::read(options, horizon)?.into())));
            }
            "ewma" => None,
            "garch" => Some(Process::Garch),
            "gjr" => Some(Process::Gjr),
            "egarch" => Some(Process::Egarch),
            "aparch" => Some(Process::Aparch),
            "fhs" => {
                options.imply("fhs", "tail", "historical")?;
                Some(Process::Garch)
            }
            _ => {
                let more: String = extensions.iter().flat_map(|more| [", ", more.name]).collect();
                return Err(Error::argument(
                    "method",
                    format!("'{name}'"),
                    format!("one of {NAMES}{more}"),
                ));
            }
        };
        let volatility = match process {
            Some(process) => Volatility::read(process, options)?,
            None => Volatility::read_ewma(options)?,
        };
        let filtering = Filtering::read(volatility, options, horizon)?;
        Ok((process.map_or("ewma", Process::name), Self::Filtering(Box::new(filtering))))
    }

    /// Checks what involves several options, once all keys are known to be valid.
    pub fn settle(&mut self, min_obs: usize) -> Result<(), Error> {
        match self {
            Self::Filtering(filtering) => filtering.volatility.settle()?,
            Self::Ensemble(ensemble) => ensemble.set_min_obs(min_obs),
            _ => {}
        }
        Ok(())
    }

    pub fn filtering(&self) -> Option<&Filtering> {
        if let Self::Filtering(filtering) = self { Some(filtering) } else { None }
    }

    /// Zeros do no harm to a sample or its moments, and the ensemble leaves them to its members.
    pub fn zeros(&self) -> Zeros {
        match self {
            Self::Filtering(_) | Self::Trained(_) => Zeros::Stale,
            Self::StudentT(_) => Zeros::StaleIfMany,
            _ => Zeros::Kept,
        }
    }

    /// Whether its figures can stray from the window's, and are to be refused if they do.
    pub fn read_check(&self, options: &mut Options) -> Result<bool, Error> {
        match self {
            Self::StudentT(_) | Self::Evt(_) | Self::Trained(_) => options.flag("check", true),
            Self::CornishFisher(expansion) => Ok(expansion.check),
            Self::Filtering(filtering) => Ok(filtering.is_checked()),
            _ => Ok(false),
        }
    }

    pub fn default_min_obs(&self) -> usize {
        match self {
            Self::Historical(_) | Self::Normal(_) | Self::Evt(_) | Self::MonteCarlo(_) => 2,
            Self::CornishFisher(_) => 4,
            Self::StudentT(_) => 10,
            Self::Filtering(filtering) => filtering.volatility.default_min_obs(),
            Self::Ensemble(ensemble) => ensemble.default_min_obs(),
            Self::Trained(trainer) => trainer.default_min_obs(),
        }
    }

    pub fn default_refit_every(&self) -> usize {
        if let Self::Trained(trainer) = self { trainer.default_refit_every() } else { 1 }
    }

    /// Whether it estimates parameters by a search, and so takes `refit_every`.
    pub fn is_fitted(&self) -> bool {
        match self {
            Self::Historical(_) | Self::Normal(_) | Self::CornishFisher(_) => false,
            Self::MonteCarlo(_) => false,
            Self::StudentT(_) | Self::Evt(_) => true,
            Self::Filtering(filtering) => filtering.volatility.free_parameters() > 0,
            Self::Ensemble(_) => true,
            Self::Trained(_) => true,
        }
    }

    pub fn is_order_sensitive(&self) -> bool {
        match self {
            Self::Historical(historical) => historical.decay.is_some(),
            Self::Normal(_) | Self::StudentT(_) | Self::CornishFisher(_) | Self::Evt(_) => false,
            Self::MonteCarlo(_) => false,
            Self::Filtering(_) | Self::Ensemble(_) => true,
            Self::Trained(_) => true,
        }
    }

    /// Fits each of `windows`, none of which is empty.
    pub fn fit(&self, windows: &[&[f64]]) -> Vec<Estimate<Fitted>> {
        let each = |fit: &dyn Fn(&[f64]) -> Estimate<Predictive>| {
            windows.iter().map(|window| fit(window).map(Fitted::Distribution)).gather()
        };
        match self {
            Self::Historical(historical) => each(&|window| Ok(historical.law(window).into())),
            Self::Normal(normal) => each(&|window| normal.fit(window)),
            Self::StudentT(student_t) => each(&|window| student_t.fit(window)),
            Self::CornishFisher(expansion) => each(&|window| expansion.fit(window)),
            Self::MonteCarlo(monte_carlo) => each(&|window| monte_carlo.fit(window)),
            Self::Evt(peaks) => each(&|window| Ok(Law::spliced(peaks, window)?.into())),
            Self::Filtering(filtering) => {
                let fits = filtering.volatility.fit(windows).into_iter();
                fits.map(|fit| fit.map(|parameters| Fitted::Volatility(Box::new(parameters))))
                    .collect()
            }
            Self::Ensemble(ensemble) => ensemble.fit(windows),
            Self::Trained(trainer) => {
                windows.iter().map(|window| trainer.fit(window).map(Fitted::Trained)).collect()
            }
        }
    }

    /// The distribution of the sum of the `horizon` returns after `window`.
    pub fn predict(
        &self,
        fitted: &Fitted,
        window: &Traded,
        horizon: usize,
    ) -> Estimate<Predictive> {
        match (fitted, self) {
            (Fitted::Distribution(sum), Self::MonteCarlo(_)) => Ok(sum.clone()),
            (Fitted::Distribution(one_period), _) => {
                Ok(one_period.clone().with_unchanged(window.unchanged).by_square_root(horizon))
            }
            (Fitted::Trained(model), _) => Ok(model
                .predict(&window.returns)?
                .with_unchanged_periods(window.unchanged, horizon)),
            (Fitted::Volatility(parameters), Self::Filtering(filtering)) => {
                filtering.predict(parameters, window, horizon)
            }
            (Fitted::Members(fits), Self::Ensemble(ensemble)) => {
                ensemble.predict(fits, &window.returns)
            }
            _ => unreachable!("a method predicts from its own kind of fit"),
        }
    }
}
