//! The names that options accept.

crate::option_choices! {
    /// A distribution of shocks, with unit variance.
    Dist {
        /// Normal.
        Normal = "normal",
        /// Student's t.
        T = "t",
        /// Hansen's skewed t, for volatility models.
        SkewT = "skewt",
        /// The generalised error distribution, for volatility models.
        Ged = "ged",
    }
    /// A volatility model's mean.
    Mean {
        /// `mu`.
        Constant = "constant",
        /// None.
        Zero = "zero",
        /// `mu + ar1 · previous return`.
        Ar1 = "ar1",
    }
    /// Where a volatility model's next shock comes from.
    Tail {
        /// Its own distribution.
        Model = "model",
        /// The window's shocks.
        Historical = "historical",
        /// Those, with a Pareto tail.
        Evt = "evt",
    }
    /// Which rows each forecast of a rolling run sees.
    WindowKind {
        /// The same number of the latest.
        Sliding = "sliding",
        /// All so far.
        Growing = "growing",
    }
    /// How a horizon is reached.
    Scaling {
        /// Along simulated paths, for volatility models.
        Paths = "paths",
        /// By the square root of the horizon.
        Sqrt = "sqrt",
        /// With the mean growing in proportion, for `normal`.
        Exact = "exact",
    }
    /// How a sample's VaR is read.
    Quantile {
        /// Hyndman and Fan's type 7.
        Linear = "linear",
        /// The k-th worst return.
        Order = "order",
        /// The least loss whose distribution function reaches the confidence.
        Loss = "loss",
        /// Their type 5.
        Hazen = "hazen",
        /// Their type 6.
        Weibull = "weibull",
        /// Harrell and Davis's weighted mean of the sorted returns.
        HarrellDavis = "harrell_davis",
    }
    /// How ES is read.
    Es {
        /// The integral of the quantiles in the tail.
        Integral = "integral",
        /// A sample's mean at or beyond the VaR.
        TailMean = "tail_mean",
        /// Its mean strictly beyond.
        Beyond = "beyond",
        /// The modified ES, for `cornish_fisher`.
        Edgeworth = "edgeworth",
    }
    /// How a Pareto tail is fitted.
    Estimator {
        /// Maximum likelihood.
        Mle = "mle",
        /// Probability-weighted moments.
        Pwm = "pwm",
    }
    /// What a model makes of halts and thin trading.
    Stale {
        /// It sees only the periods that traded, beside a point mass at zero.
        Skip = "skip",
        /// Zeros are returns like any other.
        Keep = "keep",
    }
    /// How paths are drawn.
    Sampling {
        /// Independently.
        Plain = "plain",
        /// In mirrored pairs.
        Antithetic = "antithetic",
        /// One from each stratum.
        Stratified = "stratified",
        /// Shifted towards losses, and weighted.
        Importance = "importance",
    }
    /// How rows are resampled.
    Scheme {
        /// One by one.
        Iid = "iid",
        /// In blocks of one length.
        MovingBlock = "moving_block",
        /// In blocks of geometric length.
        Stationary = "stationary",
    }
    /// How a covariance is estimated.
    Covariance {
        /// The sample's.
        Sample = "sample",
        /// RiskMetrics.
        Ewma = "ewma",
        /// Shrunk towards a multiple of the identity.
        LedoitWolf = "ledoit_wolf",
        /// Statistical factors, and a specific variance for each asset.
        Factor = "factor",
    }
    /// What becomes of a portfolio's absent returns.
    Missing {
        /// They are refused.
        Error = "error",
        /// Rows that lack the return of a held asset are left out.
        Drop = "drop",
        /// They are drawn from a regression on the assets that are present.
        Fill = "fill",
    }
    /// What the return after a gap covers.
    Gaps {
        /// The gap too, as after a holiday.
        Spanned = "spanned",
        /// Its own period.
        Lost = "lost",
    }
    /// When a row's weights are held.
    WeightsAt {
        /// From its start, during its period.
        Open = "open",
        /// From its end, during the next period.
        Close = "close",
    }
    /// The filter of each asset in a joint model.
    Margin {
        /// GARCH(1,1).
        Garch = "garch",
        /// GJR(1,1).
        Gjr = "gjr",
    }
    /// The likelihood of dynamic correlations.
    Likelihood {
        /// Full up to 30 assets, and composite beyond.
        Auto = "auto",
        /// Of all assets at once.
        Full = "full",
        /// The sum over neighbouring pairs.
        Composite = "composite",
    }
    /// A family of copulas.
    Family {
        /// Student's t, in which extremes coincide.
        T = "t",
        /// Gaussian, in which they do not.
        Gaussian = "gaussian",
        /// Clayton's, in which only falls do.
        Clayton = "clayton",
    }
    /// How returns compound.
    ReturnType {
        /// As fractions of the price before.
        Simple = "simple",
        /// As logarithms.
        Log = "log",
        /// As amounts that add up.
        Pnl = "pnl",
    }
    /// The statistic of a model confidence set.
    Statistic {
        /// The widest gap between two models.
        Range = "range",
        /// The worst model's gap to the mean.
        Max = "max",
    }
}
