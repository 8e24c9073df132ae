//! Descriptions and tests of returns and of baskets.

use super::matrices::{vector, with_basket};
use crate::engine::{Catalog, Function, Order, Parameter, Rows, Type};
use risk_core::{
    Error, Estimate, Series, backtest::TestResult, diagnostics, limits::MAX_TEST_LAGS, memory,
};
use risk_results::diagnostics::{ReturnSummary, VarianceFTest};

type LagTest = fn(Series, usize) -> Result<Estimate<TestResult>, Error>;

pub fn declare(catalog: &mut Catalog) {
    let ret = || Parameter::number("ret");

    let function = catalog.function(
        "return_summary",
        "The moments, normality and drawdown of returns. A year has 252 periods by default.",
        "SELECT return_summary(ret ORDER BY day) FROM returns",
    );
    let parameters = [ret(), Parameter::constant("periods_per_year", Type::Double).optional()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let periods =
            arguments.number_or("periods_per_year", diagnostics::DEFAULT_PERIODS_PER_YEAR)?;
        Ok(move |rows: &Rows| {
            Ok(diagnostics::return_summary(Series::new(&rows.numbers("ret"))?, periods)?
                .map(ReturnSummary::new))
        })
    });

    let function = catalog.function(
        "ljung_box",
        "The Ljung-Box test for autocorrelation up to `lags` periods. The default is 10.",
        "SELECT ljung_box(ret ORDER BY day) FROM returns",
    );
    declare_test(function, diagnostics::ljung_box);

    let function = catalog.function(
        "arch_lm",
        "Engle's test for volatility clustering up to `lags` periods. The default is 10. It takes \
         its input as residuals, and removes no mean.",
        "SELECT arch_lm(ret, 5 ORDER BY day) FROM returns",
    );
    declare_test(function, diagnostics::arch_lm);

    let function = catalog.function(
        "variance_f_test",
        "The F test that two samples have one variance. The rows outside the regime are the \
         baseline. It assumes normal returns, and rejects too often under heavy tails.",
        "SELECT variance_f_test(ret, day > 900) FROM returns",
    );
    let parameters = [ret(), Parameter::column("in_regime", Type::Boolean)];
    function.aggregate(Order::Ignored, &parameters, |_| Ok(variance_change));

    let function = catalog.function(
        "average_correlation",
        "The mean correlation over all pairs of assets.",
        "SELECT average_correlation(returns) FROM basket",
    );
    function.aggregate(Order::Ignored, &[vector("returns")], |_| {
        Ok(|rows: &Rows| with_basket(rows, "returns", diagnostics::average_correlation))
    });

    let function = catalog.function(
        "cross_sectional_dispersion",
        "The standard deviation across the assets, averaged over the periods.",
        "SELECT cross_sectional_dispersion(returns) FROM basket",
    );
    function.aggregate(Order::Ignored, &[vector("returns")], |_| {
        Ok(|rows: &Rows| with_basket(rows, "returns", diagnostics::cross_sectional_dispersion))
    });
}

fn declare_test(function: &mut Function, test: LagTest) {
    let lags = Parameter::constant("lags", Type::Integer).optional();
    function.aggregate(Order::Matters, &[Parameter::number("ret"), lags], move |arguments| {
        let lags = match arguments.get("lags") {
            Some(_) => arguments.count("lags", 1, MAX_TEST_LAGS)?,
            None => diagnostics::DEFAULT_LAGS,
        };
        Ok(move |rows: &Rows| test(Series::new(&rows.numbers("ret"))?, lags))
    });
}

fn variance_change(rows: &Rows) -> Result<Estimate<VarianceFTest>, Error> {
    let mut samples = [Vec::new(), Vec::new()];
    for (&ret, in_regime) in rows.numbers("ret").iter().zip(rows.flags("in_regime")) {
        memory::push(&mut samples[usize::from(in_regime)], ret);
    }
    let change = diagnostics::variance_f_test(Series::new(&samples[0])?, Series::new(&samples[1])?);
    Ok(change.map(VarianceFTest::new))
}
