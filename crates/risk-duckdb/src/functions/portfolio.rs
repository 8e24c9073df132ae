//! Portfolio risk, its contributions, and stress tests.

use super::matrices::{matrix, square, vector, with_basket, with_method_and_options};
use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Status, Type, Value, sql_struct};
use risk_core::{
    Error, Estimate, Run, Series,
    caution::{self, Cautions},
    portfolio::{self, CovarianceModel, PortfolioMethod, PortfolioRisk},
};

sql_struct! {
    pub struct Portfolio {
        var: Option<f64>,
        es: Option<f64>,
        marginal_var: Option<Vec<f64>>,
        component_var: Option<Vec<f64>>,
        component_es: Option<Vec<f64>>,
        marginal_es: Option<Vec<f64>>,
        percent_var: Option<Vec<Option<f64>>>,
        percent_es: Option<Vec<Option<f64>>>,
        incremental_var: Option<Vec<Option<f64>>>,
        incremental_es: Option<Vec<Option<f64>>>,
        volatility: Option<f64>,
        var_std_error: Option<f64>,
        es_std_error: Option<f64>,
        effective_sample_size: Option<f64>,
        tail_sample_size: Option<f64>,
        status: Status,
        caution: Cautions,
    }
}

impl Portfolio {
    pub fn new(found: Estimate<PortfolioRisk>) -> Self {
        let es = found.as_ref().and_then(|found| found.es.as_ref()).map_err(|reason| *reason);
        let (status, es, found) = (Status::of(&es), es.ok(), found.as_ref().ok());
        let (var, error) = (found.map(|found| &found.var), found.and_then(|found| found.precision));
        Self {
            var: var.map(|var| var.total),
            es: es.map(|es| es.total),
            marginal_var: var.map(|var| var.marginal.clone()),
            component_var: var.map(|var| var.component.clone()),
            component_es: es.map(|es| es.component.clone()),
            marginal_es: es.map(|es| es.marginal.clone()),
            percent_var: var.map(|var| var.percent.clone()),
            percent_es: es.map(|es| es.percent.clone()),
            incremental_var: var.map(|var| var.incremental.clone()),
            incremental_es: es.map(|es| es.incremental.clone()),
            volatility: found.and_then(|found| found.volatility),
            var_std_error: error.and_then(|error| error.var_std_error),
            es_std_error: error.and_then(|error| error.es_std_error),
            effective_sample_size: error.map(|error| error.effective_sample_size),
            tail_sample_size: error.map(|error| error.tail_sample_size),
            status,
            caution: Cautions::NONE,
        }
    }
}

sql_struct! {
    struct Stress {
        loss: f64,
        shocks: Vec<f64>,
        component_loss: Vec<f64>,
        worst_loss: f64,
    }
}

impl Stress {
    fn new(found: portfolio::Stress) -> Self {
        let portfolio::Stress { loss, shocks, component_loss, worst_loss, .. } = found;
        Self { loss, shocks, component_loss, worst_loss }
    }
}

pub fn declare(catalog: &mut Catalog) {
    let held = || Parameter::constant("weights", Type::Double.list());

    let leading = [vector("returns"), held(), Parameter::confidence()];
    for (order, parameters) in with_method_and_options(&leading) {
        catalog.aggregate("portfolio_risk", order, &parameters, |arguments| {
            let method = arguments.method_or("historical")?;
            let joint = PortfolioMethod::new(&method, arguments.options()?)?;
            let (weights, confidence) = (arguments.numbers("weights")?, arguments.confidence()?);
            Ok(move |rows: &Rows| {
                let (weights, run) = (Series::named("weights", &weights)?, Run::default());
                with_basket(rows, "returns", |returns| {
                    let found =
                        portfolio::portfolio_risk(returns, weights, confidence, &joint, &run)?;
                    let found = Portfolio::new(found);
                    let caution = found.var.map_or(Cautions::NONE, |var| {
                        caution::of_portfolio(returns, weights, confidence, &method, var)
                    });
                    Ok(Portfolio { caution, ..found })
                })
            })
        });
    }

    let parameters = [
        vector("mean"),
        matrix("covariance"),
        vector("weights"),
        Parameter::confidence(),
        Parameter::method(),
        Parameter::options(),
    ];
    catalog.scalar("covariance_risk", &parameters, |constants| {
        let (confidence, method) = (constants.confidence()?, constants.method_or("normal")?);
        Ok(move |arguments: &Arguments| {
            with_covariance_model(arguments, |model| {
                model.risk(confidence, &method, &Run::default())
            })
            .map(Portfolio::new)
        })
    });

    let parameters = [
        vector("shocks"),
        vector("weights"),
        matrix("covariance").optional(),
        Parameter::options(),
    ];
    catalog.scalar("stress_test", &parameters, |_| Ok(stress_test));

    let parameters = [vector("returns"), held(), Parameter::options()];
    catalog.aggregate("stress_replay", Order::Matters, &parameters, |arguments| {
        let (weights, options) = (arguments.numbers("weights")?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let weights = Series::named("weights", &weights)?;
            let replay =
                |returns: risk_core::Basket| portfolio::stress_replay(returns, weights, &options);
            Ok(with_basket(rows, "returns", replay)?.map(Stress::new))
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
    let found = portfolio::stress_test(
        &shocks,
        Series::named("weights", &arguments.numbers("weights")?)?,
        covariance.as_deref().map(|matrix| Series::named("covariance", matrix)).transpose()?,
        arguments.options()?,
    )?;
    Ok(found.map(Stress::new))
}
