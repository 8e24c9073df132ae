//! Matrices, which SQL writes as lists of rows, and the functions that make them.

use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{Basket, Error, Series, covariance, memory, record::Grid};
use risk_results::portfolio::CovarianceEstimate;

/// A `DOUBLE[]` that may change from row to row.
pub fn vector(name: &'static str) -> Parameter {
    Parameter::column(name, Type::Double.list())
}

/// A `DOUBLE[][]` that may change from row to row.
pub fn matrix(name: &'static str) -> Parameter {
    Parameter::column(name, Type::Double.list().list())
}

/// The values of a square matrix, row after row.
pub fn square(arguments: &Arguments, name: &str) -> Result<Vec<f64>, Error> {
    let (rows, mut values) = (arguments.value(name).list(name)?, Vec::new());
    for (index, row) in rows.iter().enumerate() {
        let name = format!("{name}[{}]", index + 1);
        let row = row.numbers(&name)?;
        if row.len() != rows.len() {
            let accepted = format!("{}, the number of rows", rows.len());
            return Err(Error::argument(&format!("the length of {name}"), row.len(), accepted));
        }
        memory::extend(&mut values, row.into_iter());
    }
    Ok(values)
}

/// Does `work` on the `DOUBLE[]` column `name`.
pub fn with_basket<T>(
    rows: &Rows,
    name: &str,
    work: impl FnOnce(Basket) -> Result<T, Error>,
) -> Result<T, Error> {
    work(Basket::new(Series::new(&rows.numbers(name))?, rows.width(name))?)
}

fn text(name: &'static str) -> Parameter {
    Parameter::constant(name, Type::Text)
}

/// The overloads of an aggregate that ends in `[, method [, options]]`. Options such as
/// `covariance=ewma` make the order of the rows matter whatever the method.
pub fn with_method_and_options(leading: &[Parameter]) -> [(Order, Vec<Parameter>); 2] {
    [
        (Order::OfMethod, [leading, &[Parameter::method()]].concat()),
        (Order::Matters, [leading, &[text("method"), text("options")]].concat()),
    ]
}

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "covariance_matrix",
        "The mean and covariance of the assets' returns. The options are `covariance` (`sample`, \
         `ewma` or `ledoit_wolf`), `decay` and `ddof`.",
        "SELECT covariance_matrix(returns) FROM basket",
    );
    for (order, parameters) in [
        (Order::Ignored, vec![vector("returns")]),
        (Order::Matters, vec![vector("returns"), text("options")]),
    ] {
        function.aggregate(order, &parameters, |arguments| {
            let options = arguments.options()?.to_owned();
            Ok(move |rows: &Rows| {
                let found =
                    with_basket(rows, "returns", |x| covariance::covariance_matrix(x, &options));
                Ok(found?.map(CovarianceEstimate::new))
            })
        });
    }

    let function = catalog.function(
        "nearest_correlation",
        "The nearest valid correlation matrix, or covariance matrix with the same variances.",
        "SELECT nearest_correlation([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])",
    );
    function.scalar(&[matrix("matrix")], |_| {
        Ok(|arguments: &Arguments| {
            let given = square(arguments, "matrix")?;
            let values = covariance::nearest_correlation(Series::named("matrix", &given)?)?;
            Ok(Grid { columns: values.len().isqrt(), values })
        })
    });
}
