//! P&L vectors: their sum, its risk, and each part's share of that.

use super::matrices::vector;
use crate::engine::{Arguments, Catalog, Parameter, Type};
use risk_core::{
    Error, Series,
    pnl::{self, PnlSum, Whole},
    record::Reported,
};
use risk_results::pnl::{PnlContribution, PnlRisk};

/// A `DOUBLE[]` of finite numbers. An error counts its elements from 1.
pub fn finite(numbers: Vec<f64>, name: &str) -> Result<Vec<f64>, Error> {
    match numbers.iter().position(|value| !value.is_finite()) {
        Some(at) => Err(Error::argument(&format!("{name}[{}]", at + 1), numbers[at], "finite")),
        None => Ok(numbers),
    }
}

fn read(arguments: &Arguments, name: &str) -> Result<Vec<f64>, Error> {
    finite(arguments.numbers(name)?, name)
}

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "pnl_sum",
        "The element-wise sum of P&L vectors, exact until it is rounded once. A NULL vector is \
         skipped, and a NULL element is an error.",
        "SELECT pnl_sum(pnl) FROM trades WHERE desk = 'rates'",
    );
    function.vector_sum(PnlSum::total);

    let function = catalog.function(
        "pnl_sum_parts",
        "A few vectors whose exact sum is that of all the P&L vectors. The first is `pnl_sum`. \
         Stored subtotals that are summed again from their parts give the bits of the trades' sum.",
        "SELECT pnl_sum_parts(pnl) FROM trades",
    );
    function.vector_sum(PnlSum::parts);

    let function = catalog.function(
        "pnl_risk",
        "The VaR and ES of a P&L vector, and the scenarios that make them. The default method is \
         `historical`.",
        "SELECT pnl_risk(pnl_sum(pnl), 0.99) FROM trades",
    );
    let parameters = [vector("pnl"), Parameter::confidence().optional(), Parameter::method()];
    function.scalar(&parameters, |constants| {
        let (confidence, method) = (constants.confidence()?, constants.method_or("historical")?);
        Ok(move |arguments: &Arguments| {
            let found = pnl::pnl_risk(Series::new(&read(arguments, "pnl")?)?, confidence, &method)?;
            Ok(Reported(found.map(|found| PnlRisk::new(found, 1))))
        })
    });

    let function = catalog.function(
        "pnl_contribution",
        "A part's share of the VaR and ES of a whole that includes it. The option `smooth=false` \
         gives its plain loss in the whole's VaR scenarios.",
        "SELECT pnl_contribution(pnl_sum(pnl) FILTER (desk = 'rates'), pnl_sum(pnl), 0.99) \
         FROM trades",
    );
    let whole = Parameter::constant("whole", Type::Double.list());
    let parameters =
        [vector("part"), whole, Parameter::confidence(), Parameter::method(), Parameter::options()];
    function.scalar(&parameters, |constants| {
        let (confidence, method) = (constants.confidence()?, constants.method_or("historical")?);
        let whole = read(constants, "whole")?;
        let whole = Whole::new(Series::new(&whole)?, confidence, &method, constants.options()?)?;
        Ok(move |arguments: &Arguments| {
            let found = whole.contribution(Series::new(&read(arguments, "part")?)?)?;
            Ok(Reported(found.map(PnlContribution::new)))
        })
    });
}
