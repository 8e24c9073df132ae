//! Dynamic correlations and copulas.

use super::matrices::{vector, with_basket};
use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    Run, Series,
    portfolio::{self, DccFit},
    record::Reported,
};
use risk_results::{
    dependence::{CopulaFit, DccSummary},
    portfolio::PortfolioRisk,
};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "dcc_fit",
        "Fits a volatility model to each asset, and then their dynamic conditional correlations. \
         The default method is `dcc`.",
        "SELECT dcc_fit(returns, 'dcc(dist=t)' ORDER BY day) FROM basket",
    );
    let parameters = [vector("returns"), Parameter::method()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let method = arguments.method_or("dcc")?;
        Ok(move |rows: &Rows| {
            let found =
                with_basket(rows, "returns", |x| portfolio::dcc_fit(x, &method, &Run::default()))?;
            Ok(Reported(found.map(|fit| DccSummary::new(&fit))))
        })
    });

    let function = catalog.function(
        "dcc_load",
        "Restores fitted dynamic correlations from their stored bytes.",
        "SELECT dcc_load(dcc_fit(returns ORDER BY day).model) FROM basket",
    );
    function.scalar(&[Parameter::column("model", Type::Blob)], |_| {
        Ok(|arguments: &Arguments| {
            Ok(DccSummary::new(&DccFit::load(arguments.value("model").blob("model")?)?))
        })
    });

    let function = catalog.function(
        "dcc_risk",
        "The risk of holding `weights` after the returns that the model was fitted to. The options \
         are `horizon`, `paths`, `seed` and `incremental`.",
        "SELECT dcc_risk(dcc_fit(returns ORDER BY day).model, [600, 400], 0.99) FROM basket",
    );
    let model = Parameter::column("model", Type::Blob);
    function.scalar(
        &[model, vector("weights"), Parameter::confidence(), Parameter::options()],
        |_| {
            Ok(|arguments: &Arguments| {
                let fit = DccFit::load(arguments.value("model").blob("model")?)?;
                let (weights, confidence) =
                    (arguments.numbers("weights")?, arguments.confidence()?);
                let weights = Series::named("weights", &weights)?;
                let found = fit.risk(weights, confidence, arguments.options()?, &Run::default())?;
                Ok(Reported(found.map(PortfolioRisk::new)))
            })
        },
    );

    let function = catalog.function(
        "copula_fit",
        "Fits a copula to the assets' standardised residuals, and gives their tail dependence. The \
         default method is `copula`.",
        "SELECT copula_fit(returns, 'copula(family=t)' ORDER BY day) FROM basket",
    );
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let method = arguments.method_or("copula")?;
        Ok(move |rows: &Rows| {
            let found = with_basket(rows, "returns", |x| {
                portfolio::copula_fit(x, &method, &Run::default())
            })?;
            Ok(Reported(found.map(CopulaFit::new)))
        })
    });
}
