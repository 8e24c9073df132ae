//! Training a flow, describing it, and its density, maps and samples.

use super::{Signature, feature_map, matrix, model, named_values, read_model};
use crate::engine::{Arguments, Catalog, Function, Parameter, Type, Value};
use risk_core::{
    Error, Run, Series,
    record::{Blob, Output},
};
use risk_learn::flow::{Flow, Observations};
use risk_results::flow::{FlowLoglik, FlowSummary};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "flow_fit",
        "Trains a flow. The result is the model that the other functions take.",
        "SELECT flow_fit(ret, day, 'filter=ewma, epochs=5') FROM returns",
    );
    let fit = Signature { before: &[], weighted: false, after: &[Parameter::options()] };
    fit.declare(function, |arguments, data, _| {
        Ok(Blob(Flow::fit(data, arguments.options()?, &Run::default())?.save()))
    });

    let function = catalog.function(
        "flow_summary",
        "A flow's size, its tail and how its training ended.",
        "SELECT flow_summary(model) FROM flows",
    );
    declare_scalar(function, &[], |flow, _| Ok(FlowSummary::new(flow)));

    let function = catalog.function(
        "flow_given",
        "The flow with these features set for the coming period.",
        "SELECT flow_risk(flow_given(model, MAP {'fear': 0.5}), 0.99) FROM flows",
    );
    let features = Parameter::column("features", feature_map());
    declare_scalar(function, &[features], |flow, _| Ok(Blob(flow.save())));

    let function = catalog.function(
        "flow_advance",
        "The flow after later periods: its filter and features move on, and nothing is trained.",
        "SELECT flow_advance(model, ret, day, [fear], ['fear']) FROM flows, later",
    );
    let later = Signature { before: &[model()], weighted: false, after: &[] };
    later.declare(function, |arguments, data, _| {
        Ok(Blob(read_model(arguments)?.advance(data)?.save()))
    });

    let function = catalog.function(
        "flow_loglik",
        "The log-density of each later period, in order. The sum is the held-out likelihood.",
        "SELECT flow_loglik(model, ret, day, [fear], ['fear']) FROM flows, later",
    );
    later.declare(function, |arguments, data, _| {
        read_model(arguments)?.log_likelihoods(data).map(FlowLoglik::new)
    });

    let function = catalog.function(
        "flow_log_density",
        "The log-density of a point as an outcome of the coming period.",
        "SELECT flow_log_density(model, -0.02) FROM flows",
    );
    for kind in [Type::Double, Type::Double.list()] {
        declare_scalar(function, &point(kind), |flow, arguments| {
            Ok(at_point(flow, arguments, Flow::log_density)?[0])
        });
    }

    let function = catalog.function(
        "flow_encode",
        "The latent point that returns map to.",
        "SELECT flow_encode(model, -0.02) FROM flows",
    );
    declare_map(function, Flow::encode);

    let function = catalog.function(
        "flow_decode",
        "The returns that a latent point maps back to.",
        "SELECT flow_decode(model, -2.5) FROM flows",
    );
    declare_map(function, Flow::decode);

    let function = catalog.function(
        "flow_sample",
        "Scenarios, with a row for each path and a column for each asset. The options are `paths` \
         (100,000), `horizon` and `seed`.",
        "SELECT flow_sample(model, 'paths=100') FROM flows",
    );
    declare_scalar(function, &[Parameter::options()], |flow, arguments| {
        Ok(matrix(&flow.sample(arguments.options()?, &Run::default())?, flow.assets()))
    });
}

/// A scalar function of `model` and `parameters`. `compute` gets the flow with any `features` set.
pub fn declare_scalar<T: Output>(
    function: &mut Function,
    parameters: &[Parameter],
    compute: impl Fn(&Flow, &Arguments) -> Result<T, Error> + Copy + Send + Sync + 'static,
) {
    function.scalar(&[&[model()], parameters].concat(), move |constants| {
        let flow = read_model(constants)?;
        Ok(move |arguments: &Arguments| {
            let Some(features) = arguments.get("features") else {
                return compute(&flow, arguments);
            };
            let (names, values) = named_values("features", features)?;
            compute(&flow.given(&names, &values)?, arguments)
        })
    });
}

type PointMap = fn(&Flow, Observations) -> Result<Vec<f64>, Error>;

fn at_point(flow: &Flow, arguments: &Arguments, map: PointMap) -> Result<Vec<f64>, Error> {
    let point = match arguments.value("point") {
        Value::Double(value) => vec![*value],
        list => list.numbers("point")?,
    };
    map(flow, Observations::new(Series::named("point", &point)?, point.len())?)
}

fn point(kind: Type) -> [Parameter; 2] {
    [Parameter::column("point", kind), Parameter::column("features", feature_map()).optional()]
}

fn declare_map(function: &mut Function, map: PointMap) {
    let several = move |flow: &Flow, arguments: &Arguments| at_point(flow, arguments, map);
    declare_scalar(function, &point(Type::Double), move |flow, x| Ok(several(flow, x)?[0]));
    declare_scalar(function, &point(Type::Double.list()), several);
}
