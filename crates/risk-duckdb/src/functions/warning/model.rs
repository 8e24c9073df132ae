//! Fitting a model to features, and applying it to others.

use crate::engine::{Arguments, Catalog, Function, Order, Parameter, Rows, Type, Value};
use risk_core::{
    Error, Estimate, Run,
    record::{Blob, Output},
};
use risk_learn::warning::{self, Model, ModelSettings, Table};
use risk_results::warning::{TailWarningExplanations, TailWarningImportance};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "tail_warning_fit",
        "Trains and calibrates a model on features and their `next_event`.",
        "SELECT tail_warning_fit(map_values(features), next_event, time, map_keys(features))\n\
         FROM closes",
    );
    let parameters = [
        Parameter::column("features", Type::Double.list()).keep_null(),
        Parameter::column("next_event", Type::Boolean).keep_null(),
        Parameter::time(),
        Parameter::constant("names", Type::Text.list()),
        Parameter::options(),
    ];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let settings: ModelSettings = arguments.options()?.parse()?;
        let name = |name: &Value| name.text("a feature's name").map(str::to_owned);
        let names = arguments.value("names").list("names")?.iter().map(name);
        let names: Vec<String> = names.collect::<Result<_, _>>()?;
        Ok(move |rows: &Rows| {
            if rows.width("features") != names.len() {
                let accepted = format!("{}, the number of features", rows.width("features"));
                return Err(Error::argument("the length of names", names.len(), accepted));
            }
            let event = |&cell: &f64| (!cell.is_nan()).then_some(cell == 1.0);
            let events = rows.numbers("next_event").iter().map(event).collect();
            let table = Table::copied(names.clone(), &rows.numbers("features"), events)?;
            Ok(Blob(warning::fit(&table, &settings, &Run::default())?.save()))
        })
    });

    let row = || Type::Map(Box::new(Type::Double));

    let function = catalog.function(
        "tail_warning_predict",
        "The probability that the period after a row of features is an event.",
        "SELECT tail_warning_predict(model, features) FROM warners, closes WHERE time = 1000",
    );
    declare_use(function, row(), |model, row| {
        Ok(model.predict(&table_of(model, &[row])?, &Run::default())?[0])
    });

    let function = catalog.function(
        "tail_warning_explain",
        "A prediction with its exact Shapley values.",
        "SELECT tail_warning_explain(model, features) FROM warners, closes WHERE time = 1000",
    );
    declare_use(function, row(), explain);

    let function = catalog.function(
        "tail_warning_importance",
        "Ranks the model's features over the rows that have a prediction.",
        "SELECT tail_warning_importance(any_value(model), list(features)) FROM warners, closes",
    );
    declare_use(function, row().list(), importance);
}

/// `(model, features)`.
fn declare_use<T: Output + 'static>(
    function: &mut Function,
    features: Type,
    apply: fn(&Model, &Value) -> Result<T, Error>,
) {
    let parameters =
        [Parameter::constant("model", Type::Blob), Parameter::column("features", features)];
    function.scalar(&parameters, move |constants| {
        let model = Model::load(constants.value("model").blob("model")?)?;
        Ok(move |arguments: &Arguments| apply(&model, arguments.value("features")))
    });
}

/// The model's own features, taken from each map by name.
fn table_of(model: &Model, maps: &[&Value]) -> Result<Table, Error> {
    Table::check_size(maps.len(), model.names().len())?;
    let mut values = Vec::new();
    for map in maps {
        let entries = map.list("features")?.iter().map(|entry| {
            let entry = entry.list("an entry of features")?;
            Ok((entry[0].text("a feature's name")?, &entry[1]))
        });
        let (names, given): (Vec<_>, Vec<_>) = entries.collect::<Result<_, Error>>()?;
        for column in model.columns_among(&names)? {
            values.push(match *given[column] {
                Value::Double(value) if value.is_finite() => value,
                Value::Double(value) => {
                    return Err(Error::argument(
                        names[column],
                        value,
                        "finite, or NULL if missing",
                    ));
                }
                _ => f64::NAN,
            });
        }
    }
    Table::new(model.names().to_vec(), values, vec![None; maps.len()])
}

fn explain(model: &Model, row: &Value) -> Result<TailWarningExplanations, Error> {
    let explanation = model.explain(&table_of(model, &[row])?, &Run::default())?.remove(0);
    Ok(TailWarningExplanations::new(&explanation, &model.names().into()))
}

fn importance(model: &Model, rows: &Value) -> Result<Estimate<Vec<TailWarningImportance>>, Error> {
    let rows: Vec<_> = rows.list("features")?.iter().filter(|&row| *row != Value::Null).collect();
    let ranking = model.importance(&table_of(model, &rows)?, &Run::default())?;
    let named = |place| TailWarningImportance::new(place, model.names());
    Ok(ranking.map(|ranking| ranking.into_iter().map(named).collect()))
}
