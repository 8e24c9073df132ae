//! Early warning of tail events. docs/early-warning.md is their manual.

mod basket;
mod model;
mod scores;

use crate::engine::Catalog;

pub fn declare(catalog: &mut Catalog) {
    basket::declare(catalog);
    model::declare(catalog);
    scores::declare(catalog);
}
