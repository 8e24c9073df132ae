//! The values that a record shows as text.

use crate::{
    backtest::Zone,
    basel::AttributionZone,
    caution::Cautions,
    record::{Column, Kind, Output},
};

impl Output for Zone {
    fn kind() -> Kind {
        Kind::Text
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        self.name().write(column, row);
    }
}

impl Output for AttributionZone {
    fn kind() -> Kind {
        Kind::Text
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        self.name().write(column, row);
    }
}

/// Their texts; missing if there is none.
impl Output for Cautions {
    fn kind() -> Kind {
        Option::<String>::kind()
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        (!self.is_empty()).then(|| self.to_string()).write(column, row);
    }
}
