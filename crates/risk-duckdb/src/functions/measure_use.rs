//! Whether a method takes a measure.

use crate::engine::{Arguments, Catalog, Parameter, Type};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "measure_use",
        "Whether a method takes a measure: \"never\", \"optional\" or \"needed\".",
        "SELECT measure_use('gjr(dist=t)')",
    );
    function.scalar(&[Parameter::constant("method", Type::Text)], |arguments| {
        let word = match arguments.method_or("historical")?.forecaster() {
            forecaster if forecaster.needs_measure() => "needed",
            forecaster if forecaster.uses_measure() => "optional",
            _ => "never",
        };
        Ok(move |_: &Arguments| Ok(word))
    });
}
