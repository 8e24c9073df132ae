//! The p-values of Kupiec and Christoffersen.

use crate::engine::{Arguments, Catalog, Function, Order, Parameter, Rows, Type};
use risk_core::{
    Confidence, Error, Estimate, Series,
    backtest::{self, TestResult},
};

type Test = fn(&[bool], Confidence) -> Estimate<TestResult>;
type ReadBreaches = fn(&Rows) -> Result<Vec<bool>, Error>;

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "kupiec_pvalue",
        "Kupiec's test that breaches come at the rate 1 - confidence. SQL gives its p-value.",
        "SELECT kupiec_pvalue(breach, 0.975) FROM forecasts",
    );
    declare_test(function, Order::Ignored, backtest::kupiec);

    let function = catalog.function(
        "christoffersen_pvalue",
        "Christoffersen's test of conditional coverage: the rate and independence together. SQL \
         gives its p-value.",
        "SELECT christoffersen_pvalue(breach, 0.975 ORDER BY time) FROM forecasts",
    );
    declare_test(function, Order::Matters, backtest::conditional_coverage);
}

fn declare_test(function: &mut Function, order: Order, test: Test) {
    let overloads: [(Vec<Parameter>, ReadBreaches); 2] = [
        (vec![Parameter::column("breach", Type::Boolean)], |rows| Ok(rows.flags("breach"))),
        (vec![Parameter::number("ret"), Parameter::number("var")], |rows| {
            backtest::breaches(
                Series::new(&rows.numbers("ret"))?,
                Series::new(&rows.numbers("var"))?,
            )
        }),
    ];
    for (mut parameters, breaches) in overloads {
        parameters.push(Parameter::confidence());
        function.aggregate(order, &parameters, move |arguments: &Arguments| {
            let confidence = arguments.confidence()?;
            Ok(move |rows: &Rows| Ok(test(&breaches(rows)?, confidence).map(|test| test.p_value)))
        });
    }
}
