//! Streams as BLOBs. Each function that changes one returns the new BLOB.

use crate::engine::{Arguments, Catalog, Parameter, Type, Value};
use risk_core::{
    Error, Stream,
    caution::Cautions,
    limits::MAX_STREAM_WINDOW,
    memory::{self, Gather},
    record::{Blob, Reported},
    volatility::GarchFit,
};
use risk_results::forecast::{Forecast, StreamSummary};

fn load(arguments: &Arguments) -> Result<Stream, Error> {
    Stream::load_with(arguments.value("stream").blob("stream")?, risk_learn::registry())
}

/// Pushes `returns`, skipping the missing ones with their readings. A NULL `measure` has none.
fn push(arguments: &Arguments, returns: &[Value]) -> Result<Blob, Error> {
    let mut stream = load(arguments)?;
    let measure = arguments.get("measure").map(|measure| match measure {
        Value::List(readings) => Some(&readings[..]),
        Value::Null => None,
        one => Some(std::slice::from_ref(one)),
    });
    if let Some(Some(readings)) = measure {
        Error::unless_length("measure", readings.len(), returns.len(), "returns")?;
    }
    for (row, value) in returns.iter().enumerate() {
        let Value::Double(value) = *value else { continue };
        let pushed = match measure.map(|readings| readings.map(|readings| &readings[row])) {
            Some(Some(&Value::Double(reading))) => stream.push_with(value, reading),
            Some(_) => stream.push_with(value, f64::NAN),
            None => stream.push(value),
        };
        let name = |what| format!("{what} {} of {}", row + 1, returns.len());
        pushed.map_err(|error| match error {
            Error::NotFinite { .. } => Error::argument(&name("return"), value, "finite"),
            Error::BadReading { value, .. } => {
                Error::argument(&name("reading"), value, "finite and at least 0, or NULL")
            }
            other => other,
        })?;
    }
    Ok(Blob(stream.save()))
}

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "stream_new",
        "A stream, which holds the latest returns and the forecast from them. It starts empty, \
         and its default method is `historical`.",
        "SELECT stream_new(250, 0.99, 'ewma')",
    );
    let parameters = [
        Parameter::constant("lookback", Type::Integer),
        Parameter::confidence(),
        Parameter::method(),
    ];
    function.scalar(&parameters, |arguments| {
        let lookback = arguments.count("lookback", 1, MAX_STREAM_WINDOW)?;
        let method = arguments.method_or("historical")?;
        let empty = Stream::new(lookback, arguments.confidence()?, &method)?.save();
        Ok(move |_: &Arguments| Ok(Blob(empty.clone())))
    });

    let function = catalog.function(
        "stream_push",
        "Appends a return. The result is the new stream. A NULL return is skipped.",
        "SELECT stream_push(stream, -0.021) FROM streams",
    );
    let stream = || Parameter::column("stream", Type::Blob);
    function.scalar(
        &[stream(), Parameter::number("ret").keep_null(), Parameter::measure()],
        |_| {
            Ok(|arguments: &Arguments| {
                push(arguments, std::slice::from_ref(arguments.value("ret")))
            })
        },
    );

    let function = catalog.function(
        "stream_push_many",
        "Appends all of `returns` that are not missing, or none if one is refused. The result is \
         the new stream.",
        "SELECT stream_push_many(stream, [0.004, -0.021]) FROM streams",
    );
    let returns = Parameter::column("returns", Type::Double.list()).keep_null();
    let measure = Parameter::column("measure", Type::Double.list()).keep_null().optional();
    function.scalar(&[stream(), returns, measure], |_| {
        // `list` gives NULL for no rows, which must not wipe out the stream.
        Ok(|arguments: &Arguments| {
            push(arguments, arguments.value("returns").list("returns").unwrap_or_default())
        })
    });

    let function = catalog.function(
        "stream_forecast",
        "VaR, ES and volatility for the coming period.",
        "SELECT stream_forecast(stream_refit(stream)) FROM streams",
    );
    function.scalar(&[stream()], |_| {
        Ok(|arguments: &Arguments| {
            let found = load(arguments)?.forecast();
            Ok(Reported(found.map(|found| Forecast::new(&found, Cautions::NONE))))
        })
    });

    let function = catalog.function(
        "stream_refit",
        "Fits a volatility model to the window. The result is the new stream, or NULL if there is \
         no fit.",
        "SELECT stream_refit(stream) FROM streams",
    );
    function.scalar(&[stream()], |_| {
        Ok(|arguments: &Arguments| {
            let mut stream = load(arguments)?;
            Ok(stream.refit().map(|()| Blob(stream.save())))
        })
    });

    let function = catalog.function(
        "stream_set_model",
        "Takes the parameters of a `garch_fit` of this stream's method. The result is the new \
         stream.",
        "SELECT stream_set_model(stream, fit.model) FROM streams, fits",
    );
    function.scalar(&[stream(), Parameter::column("model", Type::Blob)], |_| {
        Ok(|arguments: &Arguments| {
            let mut stream = load(arguments)?;
            stream.set_model(&GarchFit::load(arguments.value("model").blob("model")?)?)?;
            Ok(Blob(stream.save()))
        })
    });

    let function = catalog.function(
        "stream_returns",
        "A copy of the window, oldest first.",
        "SELECT stream_returns(stream) FROM streams",
    );
    function.scalar(&[stream()], |_| {
        Ok(|arguments: &Arguments| Ok(memory::copy(load(arguments)?.returns())))
    });

    let function = catalog.function(
        "stream_measure",
        "A copy of the window's readings, oldest first, if the stream has a measure.",
        "SELECT stream_measure(stream_push(stream_new(500, 0.99, 'garch'), -0.021, 0.03))",
    );
    function.scalar(&[stream()], |_| {
        let known = |&reading: &f64| (!reading.is_nan()).then_some(reading);
        Ok(move |arguments: &Arguments| {
            Ok(load(arguments)?.measure().map(|readings| readings.iter().map(known).gather()))
        })
    });

    let function = catalog.function(
        "stream_summary",
        "A stream's settings, and how many returns it has seen.",
        "SELECT stream_summary(stream) FROM streams",
    );
    function.scalar(&[stream()], |_| {
        Ok(|arguments: &Arguments| {
            let stream = load(arguments)?;
            Ok(StreamSummary::new(&stream, stream.method().to_string()))
        })
    });
}
