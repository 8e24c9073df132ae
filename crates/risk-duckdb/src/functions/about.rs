//! What the library is, and how it reads a method string.

use crate::engine::{Arguments, Catalog, Parameter, Type};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "risk_version",
        "The library's version, such as \"1.2.3\".",
        "SELECT risk_version()",
    );
    function.scalar(&[], |_| Ok(|_: &Arguments| Ok(env!("CARGO_PKG_VERSION"))));

    let function = catalog.function(
        "risk_simd_level",
        "The instruction set in use: \"avx512\", \"avx2\", \"neon\" or \"portable\". Results do \
         not depend on it.",
        "SELECT risk_simd_level()",
    );
    function.scalar(&[], |_| Ok(|_: &Arguments| Ok(risk_core::simd_level())));

    let function = catalog.function(
        "risk_method",
        "A checked method string, in canonical form.",
        "SELECT risk_method('GJR(tail = evt, dist = t)')",
    );
    function.scalar(&[Parameter::constant("method", Type::Text)], |arguments| {
        let canonical = arguments.method_or("historical")?.to_string();
        Ok(move |_: &Arguments| Ok(canonical.clone()))
    });
}
