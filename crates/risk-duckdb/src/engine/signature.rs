//! The parameters of a function.

use super::{TimeUnit, Type};

/// One parameter: a column, whose value changes from row to row, or a constant of the group.
///
/// An aggregate skips a row in which a column is NULL.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub(super) name: &'static str,
    pub(super) kind: Type,
    pub(super) is_constant: bool,
    pub(super) is_optional: bool,
    pub(super) keeps_null: bool,
    pub(super) keeps_gaps: bool,
}

impl Parameter {
    /// A column. An aggregate's is `DOUBLE`, `BOOLEAN`, `BIGINT`, or `DOUBLE[]` of one length.
    pub fn column(name: &'static str, kind: Type) -> Self {
        Self {
            name,
            kind,
            is_constant: false,
            is_optional: false,
            keeps_null: false,
            keeps_gaps: false,
        }
    }

    /// A `DOUBLE` column.
    pub fn number(name: &'static str) -> Self {
        Self::column(name, Type::Double)
    }

    /// The column `time`, in any of its types. The aggregate gets its rows sorted by it, and a
    /// repeated time is an error.
    pub fn time() -> Self {
        Self::column("time", Type::Time(TimeUnit::ALL[0]))
    }

    /// A constant. It is an error if it is NULL, or varies within an aggregate's group.
    pub fn constant(name: &'static str, kind: Type) -> Self {
        Self { is_constant: true, ..Self::column(name, kind) }
    }

    /// The constant `confidence`.
    pub fn confidence() -> Self {
        Self::constant("confidence", Type::Double)
    }

    /// The optional constant `method`.
    pub fn method() -> Self {
        Self::constant("method", Type::Text).optional()
    }

    /// The optional constant `options`.
    pub fn options() -> Self {
        Self::constant("options", Type::Text).optional()
    }

    /// The optional column `measure`, of numbers that are 0 or more. A NULL or a NaN keeps its row.
    pub fn measure() -> Self {
        Self::number("measure").keep_null().optional()
    }

    pub(super) fn is_measure(&self) -> bool {
        self.name == "measure"
    }

    /// Lets a call end before this parameter.
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Lets NULL stand inside this column's lists.
    pub fn keep_gaps(self) -> Self {
        Self { keeps_gaps: true, ..self }
    }

    /// Keeps the rows in which this column is NULL. A NULL list is then as long as the first list.
    pub fn keep_null(self) -> Self {
        Self { keeps_null: true, ..self }
    }

    pub(super) fn time_unit(&self) -> Option<TimeUnit> {
        if let Type::Time(unit) = self.kind { Some(unit) } else { None }
    }
}

/// Every list of parameters that a call may have, with the type of its `time` column.
pub(super) fn overloads(parameters: &[Parameter]) -> Vec<(Vec<Parameter>, TimeUnit)> {
    let timed = parameters.iter().any(|parameter| parameter.time_unit().is_some());
    let units = &TimeUnit::ALL[..if timed { TimeUnit::ALL.len() } else { 1 }];
    let ends =
        (0..=parameters.len()).filter(|&end| parameters.get(end).is_none_or(|p| p.is_optional));
    let overload = |end: usize, unit: TimeUnit| {
        let mut taken = parameters[..end].to_vec();
        for parameter in taken.iter_mut().filter(|parameter| parameter.time_unit().is_some()) {
            parameter.kind = Type::Time(unit);
        }
        (taken, unit)
    };
    ends.flat_map(|end| units.iter().map(move |&unit| overload(end, unit))).collect()
}
