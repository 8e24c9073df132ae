//! A builder for each family of methods.

use super::{choices::*, with_option};
use crate::{Error, Method};

macro_rules! builders {
    ($($builder:ident { $($(#[$doc:meta])+ $name:ident),+ $(,)? })+) => {$(
        #[doc = concat!("The options of", $(" [`Method::", stringify!($name), "`]",)+ ".")]
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $builder(String, &'static str);

        impl $builder {
            /// The method.
            ///
            /// # Errors
            ///
            /// If a value is out of range, or a key does not go with the others.
            pub fn build(&self) -> Result<Method, Error> {
                format!("{}({})", self.1, self.0).parse()
            }
        }

        impl Method {$(
            $(#[$doc])+
            pub fn $name() -> $builder {
                $builder(String::new(), stringify!($name))
            }
        )+}
    )+};
}

builders! {
    HistoricalBuilder {
        /// Historical simulation: the window is the distribution.
        historical,
    }
    NormalBuilder {
        /// Normal, with the window's mean and variance.
        normal,
    }
    StudentTBuilder {
        /// Student's t, by maximum likelihood.
        student_t,
    }
    CornishFisherBuilder {
        /// A normal quantile corrected for skewness and kurtosis.
        cornish_fisher,
    }
    EvtBuilder {
        /// A Pareto tail over a threshold.
        evt,
    }
    MonteCarloBuilder {
        /// Simulated returns with the window's mean and variance.
        monte_carlo,
    }
    EwmaBuilder {
        /// RiskMetrics.
        ewma,
    }
    GarchBuilder {
        /// Bollerslev's GARCH.
        garch,
        /// GARCH with another weight on falls.
        gjr,
        /// Nelson's exponential GARCH.
        egarch,
        /// Asymmetric power ARCH.
        aparch,
        /// Engle and Lee's component model.
        cgarch,
        /// Fractionally integrated GARCH, whose shocks fade slowly.
        figarch,
        /// Markov-switching GARCH with two regimes.
        msgarch,
        /// Hansen, Huang and Shek's realized GARCH, which needs a measure.
        realgarch,
        /// Filtered historical simulation: GARCH with a historical tail.
        fhs,
        /// A slow and a fast moving mean of the sizes of moves, under a prior.
        two_speed,
    }
    EnsembleBuilder {
        /// The recommended method for daily returns.
        ensemble,
    }
    DccBuilder {
        /// Engle's dynamic conditional correlation, for portfolios.
        dcc,
    }
    CopulaBuilder {
        /// A copula over filtered margins with Pareto tails, for portfolios.
        copula,
    }
}

impl GarchBuilder {
    /// Fixes a parameter, such as `alpha1` or `nu`.
    #[must_use]
    pub fn parameter(self, name: &str, value: f64) -> Self {
        Self(with_option(&self.0, name, value), self.1)
    }
}

crate::option_keys! {
    [HistoricalBuilder, NormalBuilder, StudentTBuilder, CornishFisherBuilder, EvtBuilder, MonteCarloBuilder, EwmaBuilder, GarchBuilder, EnsembleBuilder, DccBuilder, CopulaBuilder] {
        /// The periods whose summed return is forecast (1).
        horizon: usize,
        /// The shortest window that gets an estimate.
        min_obs: usize,
        /// Whether a rolling run's window slides or grows.
        window: WindowKind,
    }
    [StudentTBuilder, EvtBuilder, GarchBuilder, EnsembleBuilder, DccBuilder, CopulaBuilder] {
        /// Periods between fits in a rolling run (1).
        refit_every: usize,
    }
    [StudentTBuilder, EwmaBuilder, GarchBuilder, DccBuilder, CopulaBuilder] {
        /// What to make of halts and thin trading.
        stale: Stale,
    }
    [StudentTBuilder, CornishFisherBuilder, EvtBuilder, EwmaBuilder, GarchBuilder, DccBuilder, CopulaBuilder] {
        /// Whether to refuse figures that are not of the order of the data (true).
        check: bool,
    }
    [NormalBuilder, StudentTBuilder, CornishFisherBuilder, MonteCarloBuilder] {
        /// What is taken from n in the variance's divisor (0).
        ddof: usize,
    }
    [HistoricalBuilder, EwmaBuilder] {
        /// The weight of each row relative to the next newer one.
        decay: f64,
    }
    [HistoricalBuilder, EwmaBuilder, GarchBuilder] {
        /// How VaR is read off a historical tail.
        quantile: Quantile,
    }
    [HistoricalBuilder, CornishFisherBuilder, EwmaBuilder, GarchBuilder] {
        /// How ES is read off a historical tail, or off the expansion.
        es: Es,
    }
    [NormalBuilder, EwmaBuilder, GarchBuilder, EnsembleBuilder] {
        /// How the horizon is reached.
        scaling: Scaling,
    }
    [StudentTBuilder, MonteCarloBuilder, DccBuilder, CopulaBuilder] {
        /// The degrees of freedom.
        nu: f64,
    }
    [EvtBuilder, EwmaBuilder, GarchBuilder] {
        /// The quantile of the losses where a Pareto tail starts (0.9).
        threshold_quantile: f64,
        /// How that tail is fitted.
        estimator: Estimator,
    }
    [EvtBuilder] {
        /// The loss where the tail starts, in place of a quantile.
        threshold_loss: f64,
    }
    [MonteCarloBuilder, EwmaBuilder, GarchBuilder, EnsembleBuilder, DccBuilder, CopulaBuilder] {
        /// Simulated paths (100,000).
        paths: usize,
        /// Their seed (0).
        seed: u64,
    }
    [MonteCarloBuilder, GarchBuilder, DccBuilder] {
        /// The distribution of the shocks.
        dist: Dist,
    }
    [MonteCarloBuilder] {
        /// How the paths are drawn.
        sampling: Sampling,
        /// Deviations towards losses, under importance sampling.
        shift: f64,
    }
    [EwmaBuilder, GarchBuilder] {
        /// Where the next shock comes from.
        tail: Tail,
        /// The first period's variance, when all parameters are fixed.
        variance: f64,
    }
    [GarchBuilder] {
        /// Lags of the shock (1).
        p: usize,
        /// Lags of the variance (1).
        q: usize,
        /// Whether `two_speed` moves the volatility (1) or the variance (2).
        power: usize,
        /// Whether `two_speed` needs a measure (true) or refuses one (false). Unset, it takes any.
        measure: bool,
        /// The model of the mean.
        mean: Mean,
    }
    [DccBuilder, CopulaBuilder] {
        /// Each asset's filter.
        margin: Margin,
        /// The model of each asset's mean.
        mean: Mean,
    }
    [DccBuilder] {
        /// Whether joint falls have a further weight (false).
        asymmetric: bool,
        /// The likelihood to maximise.
        likelihood: Likelihood,
        /// Fixes the weight of the last shocks.
        a: f64,
        /// Fixes the weight of the last correlations.
        b: f64,
        /// Fixes the further weight of joint falls.
        g: f64,
    }
    [CopulaBuilder] {
        /// The family.
        family: Family,
        /// Fixes Clayton's parameter.
        theta: f64,
        /// The quantile where each Pareto tail starts (0.9).
        threshold_quantile: f64,
    }
    [EnsembleBuilder] {
        /// Pins the recipe.
        version: usize,
    }
}
