//! Simulated risk with its errors, and simulated draws.

use super::matrices::{matrix, square, vector, with_basket};
use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    Basket, Error, Run, Series,
    limits::{MAX_HORIZON, MAX_PATHS},
    record::{Grid, Reported},
    simulation::{self, Draws, Gbm, filtered_scenarios},
};
use risk_results::simulation::{FilteredScenarios, FilteredSeries, SimulatedRisk};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "simulated_risk",
        "The VaR and ES of `monte_carlo`, or of a volatility model over a horizon, with errors. \
         The default is `monte_carlo`.",
        "SELECT simulated_risk(ret, 0.999, 'monte_carlo(sampling=importance)') FROM returns",
    );
    let parameters = [
        Parameter::number("ret"),
        Parameter::confidence(),
        Parameter::method(),
        Parameter::measure(),
    ];
    function.aggregate(Order::OfMethod, &parameters, |arguments| {
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("monte_carlo")?);
        Ok(move |rows: &Rows| {
            let run = Run::default();
            let found =
                rows.measured(|data| simulation::simulated_risk(data, confidence, &method, &run))?;
            Ok(Reported(found.map(SimulatedRisk::new)))
        })
    });
    declare_draws(catalog);
    declare_filtered(catalog);
}

fn drawn(draws: Draws) -> Result<Grid, Error> {
    Ok(Grid { values: draws.to_vec(&Run::default())?, columns: draws.columns() })
}

fn declare_draws(catalog: &mut Catalog) {
    let function = catalog.function(
        "gbm_paths",
        "Geometric Brownian prices: a row of `steps + 1` for each path, starting at `spot`. The \
         options are `seed`, `sampling`, `first_path` and `total_paths`.",
        "SELECT gbm_paths(100, 0.05, 0.2, 1, 4, 3, 'seed=7')",
    );
    let count = |name| Parameter::column(name, Type::Integer);
    let motion = ["spot", "drift", "volatility", "years"].map(Parameter::number);
    let parameters =
        [&motion[..], &[count("steps"), count("paths"), Parameter::options()]].concat();
    function.scalar(&parameters, |_| {
        Ok(|arguments: &Arguments| {
            let motion = Gbm {
                spot: arguments.number("spot")?,
                drift: arguments.number("drift")?,
                volatility: arguments.number("volatility")?,
                years: arguments.number("years")?,
                steps: arguments.count("steps", 1, MAX_HORIZON)?,
            };
            let paths = arguments.count("paths", 1, MAX_PATHS)?;
            drawn(Draws::gbm_paths(motion, paths, arguments.options()?)?)
        })
    });

    let function = catalog.function(
        "correlated_returns",
        "Returns with this mean and covariance, a row for each path. The options are `dist`, \
         `nu`, `repair` and those of `gbm_paths`.",
        "SELECT correlated_returns([0, 0], [[4e-4, 1e-4], [1e-4, 1e-4]], 3, 'dist=t, nu=4')",
    );
    let parameters = [vector("mean"), matrix("covariance"), count("paths"), Parameter::options()];
    function.scalar(&parameters, |_| {
        Ok(|arguments: &Arguments| {
            let (mean, covariance) = (arguments.numbers("mean")?, square(arguments, "covariance")?);
            drawn(Draws::correlated_returns(
                Series::named("mean", &mean)?,
                Series::named("covariance", &covariance)?,
                arguments.count("paths", 1, MAX_PATHS)?,
                arguments.options()?,
            )?)
        })
    });
}

fn declare_filtered(catalog: &mut Catalog) {
    let function = catalog.function(
        "filtered_scenarios",
        "The scenarios, residuals and current volatility of a method with `tail=historical`. The \
         default is `fhs`.",
        "SELECT filtered_scenarios(ret ORDER BY day) FROM returns",
    );
    let parameters = [Parameter::number("ret"), Parameter::method()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let method = arguments.method_or("fhs")?;
        Ok(move |rows: &Rows| {
            let returns = rows.numbers("ret");
            let alone = Basket::new(Series::new(&returns)?, 1)?;
            Ok(filtered_scenarios(alone, &method, &Run::default())?.map(FilteredSeries::new))
        })
    });

    let parameters = [vector("returns"), Parameter::method()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let method = arguments.method_or("fhs")?;
        Ok(move |rows: &Rows| {
            let found =
                with_basket(rows, "returns", |x| filtered_scenarios(x, &method, &Run::default()));
            Ok(found?.map(FilteredScenarios::new))
        })
    });
}
