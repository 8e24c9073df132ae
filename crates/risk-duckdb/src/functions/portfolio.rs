//! Portfolio risk, its contributions, and stress tests.

use super::matrices::{matrix, square, vector, with_basket, with_method_and_options};
use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type, Value};
use risk_core::{
    Confidence, Error, Estimate, NoEstimate, RaggedBasket, Run, Series,
    limits::MAX_ROWS,
    memory::Gather,
    portfolio::{self, CovarianceModel, PortfolioMethod, PortfolioPeriod, RollingMethod, Stress},
    record::Reported,
};
use risk_results::portfolio::{PortfolioForecasts, PortfolioRisk};

pub fn declare(catalog: &mut Catalog) {
    let held = || Parameter::constant("weights", Type::Double.list());

    let function = catalog.function(
        "portfolio_risk",
        "The risk of holding `weights` in the period after `returns`. The default method is \
         `historical`. The options are `incremental`; `covariance`, `decay` and `factors`; and \
         `missing`, `min_history`, `gaps` and `seed`.",
        "SELECT portfolio_risk(returns, [600, 400], 0.99, 'ewma' ORDER BY day) FROM basket",
    );
    let leading = [vector("returns").keep_gaps(), held(), Parameter::confidence()];
    for (order, parameters) in with_method_and_options(&leading) {
        function.aggregate(order, &parameters, |arguments| {
            let method = arguments.method_or("historical")?;
            let method = PortfolioMethod::new(&method, arguments.options()?)?;
            let (weights, confidence) = (arguments.numbers("weights")?, arguments.confidence()?);
            Ok(move |rows: &Rows| {
                let (weights, run) = (Series::named("weights", &weights)?, Run::default());
                let found = with_ragged(rows, method.allows_missing(), |returns| {
                    portfolio::ragged_portfolio_risk(returns, weights, confidence, &method, &run)
                })?;
                Ok(Reported(found.map(PortfolioRisk::new)))
            })
        });
    }

    let function = catalog.function(
        "rolling_portfolio_risk",
        "Forecasts the risk of each period's positions from the window of periods before it. A \
         row's `weights` are those held during its period, and the coming period keeps the last. \
         The default method is `historical`. The options are `contributions`, `weights_at`, \
         `overlap`, and those of `portfolio_risk` for the covariance and for missing returns.",
        "SELECT rolling_portfolio_risk(returns, [600, 400 * fear], day, 250, 0.99, 'fhs') FROM basket",
    );
    let parameters = [
        vector("returns").keep_gaps(),
        vector("weights").keep_null(),
        Parameter::time(),
        Parameter::constant("lookback", Type::Integer),
        Parameter::confidence(),
        Parameter::method(),
        Parameter::options(),
    ];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let (lookback, confidence) =
            (arguments.count("lookback", 1, MAX_ROWS)?, arguments.confidence()?);
        let method = RollingMethod::new(&arguments.method_or("historical")?, arguments.options()?)?;
        Ok(move |rows: &Rows| roll(rows, lookback, confidence, &method))
    });

    let function = catalog.function(
        "covariance_risk",
        "A portfolio's risk from one period's mean and covariance. The method is `normal` (the \
         default), `student_t` or `monte_carlo`, and the one option is `repair`.",
        "SELECT covariance_risk([0, 0], [[4e-4, 1e-4], [1e-4, 1e-4]], [600, 400], 0.99)",
    );
    let parameters = [
        vector("mean"),
        matrix("covariance"),
        vector("weights"),
        Parameter::confidence(),
        Parameter::method(),
        Parameter::options(),
    ];
    function.scalar(&parameters, |constants| {
        let (confidence, method) = (constants.confidence()?, constants.method_or("normal")?);
        Ok(move |arguments: &Arguments| {
            let run = Run::default();
            let found = with_covariance_model(arguments, |x| x.risk(confidence, &method, &run))?;
            Ok(Reported(found.map(PortfolioRisk::new)))
        })
    });

    let function = catalog.function(
        "stress_test",
        "The loss when each asset returns its shock. With a `covariance`, an asset whose shock is \
         NULL gets its expected return given the others. The one option is `repair`.",
        "SELECT stress_test([-0.2, NULL], [600, 400], [[4e-4, 1e-4], [1e-4, 1e-4]])",
    );
    let parameters = [
        vector("shocks"),
        vector("weights"),
        matrix("covariance").optional(),
        Parameter::options(),
    ];
    function.scalar(&parameters, |_| Ok(stress_test));

    let function = catalog.function(
        "stress_replay",
        "The loss from holding the positions through `returns`, without rebalancing. The one \
         option is `return_type`: `simple` (the default), `log` or `pnl`.",
        "SELECT stress_replay(returns, [600, 400] ORDER BY day) FROM basket WHERE day <= 20",
    );
    let parameters = [vector("returns"), held(), Parameter::options()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let (weights, options) = (arguments.numbers("weights")?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let weights = Series::named("weights", &weights)?;
            with_basket(rows, "returns", |x| portfolio::stress_replay(x, weights, &options))
        })
    });
}

/// Does `work` on the column `returns`, in which a NULL becomes NaN.
fn with_ragged<T>(
    rows: &Rows,
    allows_missing: bool,
    work: impl FnOnce(RaggedBasket) -> Result<T, Error>,
) -> Result<T, Error> {
    if !allows_missing {
        rows.refuse_gaps(", unless the options say missing=drop or missing=fill")?;
    }
    work(RaggedBasket::new(&rows.numbers("returns"), rows.width("returns"))?)
}

fn roll(
    rows: &Rows,
    lookback: usize,
    confidence: Confidence,
    method: &RollingMethod,
) -> Result<Vec<PortfolioForecasts>, Error> {
    let mut periods = with_ragged(rows, method.allows_missing(), |returns| {
        let weights = rows.numbers("weights");
        let weights = RaggedBasket::named("weights", &weights, rows.width("weights"))?;
        portfolio::rolling_portfolio_risk(
            returns,
            weights,
            lookback,
            confidence,
            method,
            &Run::default(),
        )
    })?;
    if periods.is_empty() {
        let too_few = NoEstimate::TooFewRows { rows: rows.count(), needed: lookback };
        periods.push(PortfolioPeriod::blank(rows.count(), too_few));
    }
    let times = rows.times();
    let timed = |period: PortfolioPeriod| {
        let time = times.get(period.index).copied();
        PortfolioForecasts::new(period, time)
    };
    Ok(periods.into_iter().map(timed).gather())
}

pub fn with_covariance_model<T>(
    arguments: &Arguments,
    work: impl FnOnce(CovarianceModel) -> Result<T, Error>,
) -> Result<T, Error> {
    let (mean, weights) = (arguments.numbers("mean")?, arguments.numbers("weights")?);
    work(CovarianceModel::new(
        Series::named("mean", &mean)?,
        Series::named("covariance", &square(arguments, "covariance")?)?,
        Series::named("weights", &weights)?,
        arguments.options()?,
    )?)
}

fn stress_test(arguments: &Arguments) -> Result<Estimate<Stress>, Error> {
    let given = |shock: &Value| shock.number("shocks").ok();
    let shocks: Vec<_> = arguments.value("shocks").list("shocks")?.iter().map(given).collect();
    let covariance =
        arguments.get("covariance").map(|_| square(arguments, "covariance")).transpose()?;
    portfolio::stress_test(
        &shocks,
        Series::named("weights", &arguments.numbers("weights")?)?,
        covariance.as_deref().map(|matrix| Series::named("covariance", matrix)).transpose()?,
        arguments.options()?,
    )
}
