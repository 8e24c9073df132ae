//! Normalizing flows. A fitted flow travels as a BLOB.
//!
//! Each function has a form for one series, with `DOUBLE` returns and no weights, and a form for a
//! basket, with `DOUBLE[]` returns.

mod model;
mod risk;

use crate::engine::{Arguments, Catalog, Function, Order, Parameter, Rows, Type, Value};
use risk_core::{
    Error, Series,
    memory::{self, Gather},
    record::{Output, Time},
};
use risk_learn::flow::{Flow, Observations};

pub fn declare(catalog: &mut Catalog) {
    model::declare(catalog);
    risk::declare(catalog);
}

fn model() -> Parameter {
    Parameter::constant("model", Type::Blob)
}

fn weights() -> Parameter {
    Parameter::constant("weights", Type::Double.list())
}

fn feature_map() -> Type {
    Type::Map(Box::new(Type::Double))
}

fn read_model(arguments: &Arguments) -> Result<Flow, Error> {
    Flow::load(arguments.value("model").blob("model")?)
}

fn read_weights(arguments: &Arguments) -> Result<Option<Vec<f64>>, Error> {
    arguments.get("weights").map(|weights| weights.numbers("weights")).transpose()
}

/// The keys and values of a map.
fn entries<'a>(name: &str, map: &'a Value) -> Result<Vec<(&'a str, &'a Value)>, Error> {
    let entry = |entry: &'a Value| {
        let fields = entry.list(name)?;
        Ok((fields[0].text(name)?, &fields[1]))
    };
    map.list(name)?.iter().map(entry).collect()
}

/// The names and values in a map of features.
fn named_values<'a>(name: &str, map: &'a Value) -> Result<(Vec<&'a str>, Vec<f64>), Error> {
    let number =
        |(key, value): (&'a str, &Value)| Ok((key, value.number(&format!("feature '{key}'"))?));
    entries(name, map)?.into_iter().map(number).collect()
}

/// The parameters of an aggregate over periods, around `returns, time [, features, feature_names]`.
struct Signature<'a> {
    before: &'a [Parameter],
    /// Whether `weights` follow in the form for a basket.
    weighted: bool,
    after: &'a [Parameter],
}

impl Signature<'_> {
    fn declare<T: Output + 'static>(
        &self,
        function: &mut Function,
        compute: fn(&Arguments, Observations, &[Time]) -> Result<T, Error>,
    ) {
        let features = [
            Parameter::column("features", Type::Double.list()),
            Parameter::constant("feature_names", Type::Text.list()),
        ];
        for kind in [Type::Double, Type::Double.list()] {
            let weights = Vec::from_iter((self.weighted && kind != Type::Double).then(weights));
            let periods = [Parameter::column("returns", kind), Parameter::time()];
            for features in [&[][..], &features] {
                let parameters = [self.before, &periods, features, &weights, self.after].concat();
                function.aggregate(Order::Ignored, &parameters, move |arguments| {
                    let arguments = arguments.clone();
                    Ok(move |rows: &Rows| {
                        with_observations(&arguments, rows, |data| {
                            compute(&arguments, data, &rows.times())
                        })
                    })
                });
            }
        }
    }
}

fn with_observations<T>(
    arguments: &Arguments,
    rows: &Rows,
    compute: impl FnOnce(Observations) -> Result<T, Error>,
) -> Result<T, Error> {
    let returns = rows.numbers("returns");
    let data = Observations::new(Series::new(&returns)?, rows.width("returns"))?;
    let Some(names) = arguments.get("feature_names") else { return compute(data) };
    let names = names.list("feature_names")?.iter().map(|name| name.text("a feature's name"));
    let (names, features) = (names.collect::<Result<Vec<_>, _>>()?, rows.numbers("features"));
    if names.len() != rows.width("features") {
        let accepted = format!("{}, the length of features", rows.width("features"));
        return Err(Error::argument("the length of feature_names", names.len(), accepted));
    }
    compute(data.with_features(&names, Series::named("features", &features)?)?)
}

fn matrix(values: &[f64], assets: usize) -> Vec<Vec<f64>> {
    // Each row is a small allocation of its own.
    memory::expect_room(values.len() / assets * (assets + 7) * size_of::<f64>());
    values.chunks(assets).map(<[f64]>::to_vec).gather()
}
