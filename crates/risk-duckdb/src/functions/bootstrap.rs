//! Resamples, and intervals for the VaR and ES of any method.

use super::matrices::with_method_and_options;
use crate::engine::{Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    Run, Series,
    bootstrap::{BootstrapMethod, Resamples, bootstrap_risk},
    limits::MAX_RESAMPLES,
    record::{Grid, Reported},
};
use risk_results::simulation::BootstrapRisk;

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "bootstrap_resamples",
        "Resamples of the returns, one to a row. The options are `scheme` (`iid`), `block` and \
         `seed`.",
        "SELECT bootstrap_resamples(ret, 3, 'scheme=stationary' ORDER BY day) FROM returns",
    );
    let ret = || Parameter::number("ret");
    let parameters = [ret(), Parameter::constant("resamples", Type::Integer), Parameter::options()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let count = arguments.count("resamples", 1, MAX_RESAMPLES)?;
        let options = arguments.options()?.to_owned();
        Ok(move |rows: &Rows| {
            let returns = rows.numbers("ret");
            let resamples = Resamples::new(Series::new(&returns)?, count, &options)?;
            Ok(Grid { values: resamples.to_vec(&Run::default())?, columns: returns.len() })
        })
    });

    let function = catalog.function(
        "bootstrap_risk",
        "Confidence intervals for the VaR and ES of any method. The default is `historical`. The \
         options are `level` (0.95), `resamples` (1,000) and those of `bootstrap_resamples`.",
        "SELECT bootstrap_risk(ret, 0.975) FROM returns",
    );
    for (order, parameters) in with_method_and_options(&[ret(), Parameter::confidence()]) {
        function.aggregate(order, &parameters, |arguments| {
            let method = arguments.method_or("historical")?;
            let method = BootstrapMethod::new(&method, arguments.options()?)?;
            let confidence = arguments.confidence()?;
            Ok(move |rows: &Rows| {
                let returns = rows.numbers("ret");
                let found =
                    bootstrap_risk(Series::new(&returns)?, confidence, &method, &Run::default())?;
                Ok(Reported(found.map(BootstrapRisk::new)))
            })
        });
    }
}
