//! What every scalar function does: read a row's arguments, and write its result.

use super::{Arguments, Parameter, Type, Value, Writer, reader::Reader};
use risk_core::{Error, record::Column};
use std::sync::Arc;

pub(super) type EachRow = Box<dyn FnMut(&Arguments, &mut Writer, usize) -> Result<(), Error>>;
pub(super) type Prepare = dyn Fn(&Arguments) -> Result<EachRow, Error> + Send + Sync;

/// One overload of a scalar function.
pub(super) struct Scalar {
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub prepare: Arc<Prepare>,
}

impl Scalar {
    /// A NULL argument gives NULL. The function is prepared anew whenever a constant changes.
    pub fn run(&self, input: &[Reader], rows: usize, out: &mut Writer) -> Result<(), Error> {
        let mut arguments =
            Arguments(self.parameters.iter().map(|p| (p.name, Value::Null)).collect());
        let mut prepared: Option<(usize, EachRow)> = None;
        let columns = || self.parameters.iter().zip(input);
        for row in 0..rows {
            if columns().any(|(parameter, column)| !parameter.keeps_null && column.is_null(row)) {
                out.null(row);
                continue;
            }
            prepared.take_if(|(at, _)| columns().any(|(p, c)| p.is_constant && !c.same(*at, row)));
            for ((parameter, column), (_, value)) in columns().zip(&mut arguments.0) {
                if !parameter.is_constant || prepared.is_none() {
                    *value = column.value(row);
                }
            }
            let (_, each_row) = match &mut prepared {
                Some(prepared) => prepared,
                None => prepared.insert((row, (self.prepare)(&arguments)?)),
            };
            each_row(&arguments, out, row)?;
        }
        Ok(())
    }
}
