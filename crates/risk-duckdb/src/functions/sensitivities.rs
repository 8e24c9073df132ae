//! P&L from sensitivities to risk factors.

use super::{matrices::vector, pnl::finite};
use crate::engine::{Arguments, Catalog, Parameter, Type, Value};
use risk_core::{
    Basket, Error, Series,
    memory::{self, Gather},
    pnl::{FactorMoves, Sensitivity},
};

/// The constant `moves`: a list of scenarios, each a list with a move for each risk factor.
pub fn scenarios() -> Parameter {
    Parameter::constant("moves", Type::Double.list().list())
}

/// Those moves row after row, and the length of a row.
pub fn read_scenarios(arguments: &Arguments) -> Result<(Vec<f64>, usize), Error> {
    let (mut values, mut factors) = (Vec::new(), None);
    for (row, number) in arguments.value("moves").list("moves")?.iter().zip(1..) {
        let name = format!("moves[{number}]");
        let row = finite(row.numbers(&name)?, &name)?;
        let first = *factors.get_or_insert(row.len());
        if row.len() != first {
            let accepted = format!("{first}, as that of moves[1]");
            return Err(Error::argument(&format!("the length of {name}"), row.len(), accepted));
        }
        memory::extend(&mut values, row.into_iter());
    }
    Ok((values, factors.ok_or_else(|| Error::argument("moves", "empty", "at least one scenario"))?))
}

fn factor_moves(
    values: &[f64],
    factors: usize,
    arguments: &Arguments,
) -> Result<FactorMoves, Error> {
    let levels = arguments.get("levels").map_or(Ok(&[][..]), |levels| levels.list("levels"))?;
    let levels = levels.iter().map(|level| level.number("a level").ok()).gather();
    FactorMoves::new(Basket::new(Series::new(values)?, factors)?, &levels)
}

fn sensitivities(arguments: &Arguments) -> Result<Vec<Sensitivity>, Error> {
    let read = |(term, number): (&Value, usize)| {
        let label = format!("sensitivities[{number}]");
        let [first, second, value] = term.list(&label)? else {
            unreachable!("it has three fields")
        };
        let factor = |given: &Value, field: &str| {
            let name = format!("{label}.{field}");
            match given.integer(&name)? {
                number @ 1.. => Ok(number as usize - 1),
                number => Err(Error::argument(&name, number, "at least 1")),
            }
        };
        let second = (*second != Value::Null).then(|| factor(second, "second_factor"));
        Ok(Sensitivity {
            factor: factor(first, "factor")?,
            second_factor: second.transpose()?,
            value: value.number(&format!("{label}.value"))?,
        })
    };
    arguments.value("sensitivities").list("sensitivities")?.iter().zip(1..).map(read).try_gather()
}

pub fn declare(catalog: &mut Catalog) {
    let fields =
        [("factor", Type::Integer), ("second_factor", Type::Integer), ("value", Type::Double)];
    let terms = Parameter::column("sensitivities", Type::Struct(fields.into()).list());
    let levels = Parameter::constant("levels", Type::Double.list()).optional();

    let function = catalog.function(
        "sensitivity_pnl",
        "A trade's P&L vector, from its deltas, gammas and cross gammas and the moves of the risk \
         factors. `second_factor` is NULL for a delta. A factor moves by an amount, or by a share \
         of its element of `levels` unless that is NULL.",
        "SELECT sensitivity_pnl(list(returns ORDER BY day), \
         [{factor: 2, second_factor: NULL, value: 40}], [NULL, 95.5]) FROM basket",
    );
    function.scalar(&[scenarios(), terms.clone(), levels.clone()], |constants| {
        let (values, factors) = read_scenarios(constants)?;
        let moves = factor_moves(&values, factors, constants)?;
        Ok(move |arguments: &Arguments| moves.pnl(&sensitivities(arguments)?))
    });

    let function = catalog.function(
        "pnl_explain",
        "One period's P&L by risk factor and by order, and what the sensitivities leave \
         unexplained. The arguments are those of `sensitivity_pnl`, for one row of moves.",
        "SELECT pnl_explain([2, -0.5], [{factor: 1, second_factor: NULL, value: -900}, \
         {factor: 1, second_factor: 2, value: 12}], -1790)",
    );
    function.scalar(&[vector("moves"), terms, Parameter::number("actual"), levels], |_| {
        Ok(|arguments: &Arguments| {
            let row = finite(arguments.numbers("moves")?, "moves")?;
            let moves = factor_moves(&row, row.len(), arguments)?;
            moves.explain(&sensitivities(arguments)?, arguments.number("actual")?)
        })
    });
}
