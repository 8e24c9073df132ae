//! Portfolio risk, its contributions, and stress tests.

use super::matrices::{matrix, square, vector, with_basket, with_method_and_options};
use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type, Value};
use risk_core::{
    Error, Estimate, Run, Series,
    caution::{self, Cautions},
    portfolio::{self, CovarianceModel, PortfolioMethod, Stress},
    record::Reported,
};
use risk_results::portfolio::PortfolioRisk;

pub fn declare(catalog: &mut Catalog) {
    let held = || Parameter::constant("weights", Type::Double.list());

    let function = catalog.function(
        "portfolio_risk",
        "The risk of holding `weights` in the period after `returns`. The default method is \
         `historical`. The options are `incremental`, `covariance` and `decay`.",
        "SELECT portfolio_risk(returns, [600, 400], 0.99, 'ewma' ORDER BY day) FROM basket",
    );
    let leading = [vector("returns"), held(), Parameter::confidence()];
    for (order, parameters) in with_method_and_options(&leading) {
        function.aggregate(order, &parameters, |arguments| {
            let method = arguments.method_or("historical")?;
            let joint = PortfolioMethod::new(&method, arguments.options()?)?;
            let (weights, confidence) = (arguments.numbers("weights")?, arguments.confidence()?);
            Ok(move |rows: &Rows| {
                let (weights, run) = (Series::named("weights", &weights)?, Run::default());
                with_basket(rows, "returns", |returns| {
                    let found =
                        portfolio::portfolio_risk(returns, weights, confidence, &joint, &run)?;
                    Ok(Reported(found.map(|found| {
                        let var = found.var.total;
                        let caution =
                            caution::of_portfolio(returns, weights, confidence, &method, var);
                        PortfolioRisk::new(found, caution)
                    })))
                })
            })
        });
    }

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
            Ok(Reported(found.map(|found| PortfolioRisk::new(found, Cautions::NONE))))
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
