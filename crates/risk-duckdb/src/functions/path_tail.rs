//! One Monte Carlo run in pieces, which travel as BLOBs.

use super::{
    book::LAYOUTS,
    matrices::{matrix, square, vector},
    portfolio::with_covariance_model,
};
use crate::engine::{Arguments, Catalog, Parameter, Type, Value};
use risk_core::{
    Error, Run, Series,
    limits::MAX_PATHS,
    record::{Blob, Reported},
    simulation::PathTail,
};
use risk_results::simulation::SimulatedRisk;
use std::ops::Range;

fn paths(arguments: &Arguments) -> Result<Range<usize>, Error> {
    let first = arguments.count("first_path", 0, MAX_PATHS)?;
    Ok(first..first + arguments.count("paths", 0, MAX_PATHS)?)
}

fn merge(arguments: &Arguments) -> Result<Blob, Error> {
    let load = |tail: &Value| PathTail::load(tail.blob("a tail")?);
    let Some((first, rest)) = arguments.value("tails").list("tails")?.split_first() else {
        return Err(Error::argument("tails", "empty", "a list of at least one tail"));
    };
    let merged = rest.iter().try_fold(load(first)?, |merged, tail| merged.merge(&load(tail)?))?;
    Ok(Blob(merged.save()?))
}

pub fn declare(catalog: &mut Catalog) {
    let count = |name| Parameter::column(name, Type::Integer);
    let run = [Parameter::confidence(), count("first_path"), count("paths"), Parameter::method()];

    let function = catalog.function(
        "covariance_tail",
        "The tail of `paths` of the paths of `covariance_risk`, from number `first_path` on. The \
         method is `monte_carlo`, and its own `paths` are those of the whole run.",
        "SELECT covariance_tail([0], [[1e-4]], [1000], 0.99, 0, 50000)",
    );
    let model = [vector("mean"), matrix("covariance"), vector("weights")];
    let parameters = [&model[..], &run, &[Parameter::options()]].concat();
    function.scalar(&parameters, |constants| {
        let (confidence, method) = (constants.confidence()?, constants.method_or("monte_carlo")?);
        Ok(move |arguments: &Arguments| {
            with_covariance_model(arguments, |model| {
                Ok(Blob(
                    model.tail(confidence, &method, paths(arguments)?, &Run::default())?.save()?,
                ))
            })
        })
    });

    let function = catalog.function(
        "book_tail",
        "The tail of `paths` of the paths of `book_risk`, from number `first_path` on.",
        "SELECT book_tail([[1e-4]], positions, 0.99, 0, 50000) FROM book",
    );
    for layout in LAYOUTS {
        let parameters = [&[matrix("covariance"), layout.parameter()][..], &run].concat();
        function.scalar(&parameters, move |constants| {
            let ((book, method), confidence) =
                (layout.prepare(constants)?, constants.confidence()?);
            Ok(move |arguments: &Arguments| {
                let covariance = square(arguments, "covariance")?;
                let (covariance, run) = (Series::named("covariance", &covariance)?, Run::default());
                Ok(Blob(
                    book.tail(covariance, confidence, &method, paths(arguments)?, &run)?.save()?,
                ))
            })
        });
    }

    let function = catalog.function(
        "path_tail_merge",
        "The tail of the paths of several, which must be of the same run and share no path.",
        "SELECT path_tail_merge(list(tail)) FROM tails",
    );
    function.scalar(&[Parameter::column("tails", Type::Blob.list())], |_| Ok(merge));

    let function = catalog.function(
        "path_tail_risk",
        "The VaR and ES of a run, from the tail of all its paths. A missing path is an error.",
        "SELECT path_tail_risk(path_tail_merge(list(tail))) FROM tails",
    );
    function.scalar(&[Parameter::column("tail", Type::Blob)], |_| {
        Ok(|arguments: &Arguments| {
            let found = PathTail::load(arguments.value("tail").blob("tail")?)?.risk()?;
            Ok(Reported(found.map(SimulatedRisk::new)))
        })
    });
}
