//! Option prices, Greeks and implied volatility.

use crate::engine::{Arguments, Catalog, Parameter, Type};
use risk_core::{
    Error,
    derivatives::{self, Contract},
};

fn contract(arguments: &Arguments) -> Result<Contract, Error> {
    Ok(Contract {
        kind: arguments.value("kind").text("kind")?.parse()?,
        spot: arguments.number("spot")?,
        strike: arguments.number("strike")?,
        years: arguments.number("years")?,
        rate: arguments.number("rate")?,
        dividend_yield: arguments.number_or("dividend_yield", 0.0)?,
    })
}

/// The parameters of a function of a contract and one more number.
fn terms(given: &'static str) -> Vec<Parameter> {
    let numbers = ["spot", "strike", "years", given, "rate"].map(Parameter::number);
    let dividend_yield = Parameter::number("dividend_yield").optional();
    [&[Parameter::column("kind", Type::Text)][..], &numbers, &[dividend_yield]].concat()
}

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "black_scholes",
        "The price and Greeks of a \"call\" or a \"put\", or of either after \"american_\", \
         \"black76_\", \"american_black76_\" or \"bachelier_\".",
        "SELECT black_scholes('put', 100, 95, 0.25, 0.2, 0.03)",
    );
    function.scalar(&terms("volatility"), |_| {
        Ok(|arguments: &Arguments| {
            derivatives::black_scholes(&contract(arguments)?, arguments.number("volatility")?)
        })
    });

    let function = catalog.function(
        "implied_volatility",
        "The volatility at which `black_scholes` gives `price`.",
        "SELECT implied_volatility('put', 100, 95, 0.25, 2.5, 0.03)",
    );
    function.scalar(&terms("price"), |_| {
        Ok(|arguments: &Arguments| {
            derivatives::implied_volatility(&contract(arguments)?, arguments.number("price")?)
        })
    });
}
