//! Streams as BLOBs. Each function that changes one returns the new BLOB.

use super::forecast::WindowForecast;
use crate::engine::{Arguments, Blob, Catalog, Parameter, Type, Value, sql_struct};
use risk_core::{Error, Stream, limits::MAX_STREAM_WINDOW, memory, volatility::GarchFit};

sql_struct! {
    struct Summary {
        lookback: usize,
        observations: usize,
        pushes: i64,
        confidence: f64,
        method: String,
    }
}

fn load(arguments: &Arguments) -> Result<Stream, Error> {
    Stream::load_with(arguments.value("stream").blob("stream")?, risk_learn::registry())
}

/// Pushes `returns`, skipping the missing ones.
fn push(arguments: &Arguments, returns: &[Value]) -> Result<Blob, Error> {
    let mut stream = load(arguments)?;
    for (position, value) in (1..).zip(returns) {
        if let Value::Double(value) = *value {
            let name = || format!("return {position} of {}", returns.len());
            stream.push(value).map_err(|_| Error::argument(&name(), value, "finite"))?;
        }
    }
    Ok(Blob(stream.save()))
}

pub fn declare(catalog: &mut Catalog) {
    let parameters = [
        Parameter::constant("lookback", Type::Integer),
        Parameter::confidence(),
        Parameter::method(),
    ];
    catalog.scalar("stream_new", &parameters, |arguments| {
        let lookback = arguments.count("lookback", 1, MAX_STREAM_WINDOW)?;
        let method = arguments.method_or("historical")?;
        let empty = Stream::new(lookback, arguments.confidence()?, &method)?.save();
        Ok(move |_: &Arguments| Ok(Blob(empty.clone())))
    });

    let stream = || Parameter::column("stream", Type::Blob);
    catalog.scalar("stream_push", &[stream(), Parameter::number("ret").keep_null()], |_| {
        Ok(|arguments: &Arguments| push(arguments, std::slice::from_ref(arguments.value("ret"))))
    });
    let returns = Parameter::column("returns", Type::Double.list()).keep_null();
    catalog.scalar("stream_push_many", &[stream(), returns], |_| {
        // `list` gives NULL for no rows, which must not wipe out the stream.
        Ok(|arguments: &Arguments| {
            push(arguments, arguments.value("returns").list("returns").unwrap_or_default())
        })
    });
    catalog.scalar("stream_forecast", &[stream()], |_| {
        Ok(|arguments: &Arguments| Ok(WindowForecast::new(&load(arguments)?.forecast())))
    });
    catalog.scalar("stream_refit", &[stream()], |_| {
        Ok(|arguments: &Arguments| {
            let mut stream = load(arguments)?;
            Ok(stream.refit().map(|()| Blob(stream.save())))
        })
    });
    catalog.scalar("stream_set_model", &[stream(), Parameter::column("model", Type::Blob)], |_| {
        Ok(|arguments: &Arguments| {
            let mut stream = load(arguments)?;
            stream.set_model(&GarchFit::load(arguments.value("model").blob("model")?)?)?;
            Ok(Blob(stream.save()))
        })
    });
    catalog.scalar("stream_returns", &[stream()], |_| {
        Ok(|arguments: &Arguments| Ok(memory::copy(load(arguments)?.returns())))
    });
    catalog.scalar("stream_summary", &[stream()], |_| {
        Ok(|arguments: &Arguments| {
            load(arguments).map(|stream| Summary {
                lookback: stream.window(),
                observations: stream.returns().len(),
                pushes: stream.pushes() as i64,
                confidence: stream.confidence().level(),
                method: stream.method().to_string(),
            })
        })
    });
}
