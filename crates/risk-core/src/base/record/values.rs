//! The types that a record's fields may have.

use super::{Column, Kind, Output};
use crate::{Estimate, NoEstimate, memory::Gather};

/// A stored model or stream.
pub struct Blob(pub Vec<u8>);

/// Values under distinct names.
pub struct Map<T>(pub Vec<(String, T)>);

/// A matrix, which SQL writes as a list of rows.
pub struct Grid {
    /// Row after row.
    pub values: Vec<f64>,
    /// The length of a row.
    pub columns: usize,
}

/// A value of a function's `time` column, in that column's own type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time(pub i64);

/// `ok`, or the reason that there is no estimate.
pub type Status = Estimate<()>;

/// The status of `estimate`.
#[inline]
pub fn status_of<T>(estimate: &Estimate<T>) -> Status {
    estimate.as_ref().map(drop).map_err(|reason| *reason)
}

/// A record with a [`Status`] field. Without an estimate that field gives the reason and the
/// others are missing, whereas a plain `Estimate` of a record is missing as a whole.
pub struct Reported<T>(pub Estimate<T>);

macro_rules! plain {
    ($($rust:ty: $kind:ident, |$value:ident| $write:ident($written:expr);)*) => {$(
        impl Output for $rust {
            fn kind() -> Kind {
                Kind::$kind
            }

            #[inline]
            fn write(&self, column: &mut impl Column, row: usize) {
                let $value = self;
                column.$write(row, $written);
            }
        }
    )*};
}

plain! {
    bool: Boolean, |value| boolean(*value);
    i64: Integer, |value| integer(*value);
    usize: Integer, |value| integer(*value as i64);
    f64: Number, |value| number(*value);
    Time: Time, |value| time(*value);
    String: Text, |value| bytes(value.as_bytes());
    &str: Text, |value| bytes(value.as_bytes());
    Blob: Bytes, |value| bytes(&value.0);
}

impl Output for Status {
    fn kind() -> Kind {
        Kind::Status
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        match self {
            Ok(()) => column.bytes(row, b"ok"),
            Err(reason) => Self::write_missing(*reason, column, row),
        }
    }

    fn write_missing(reason: NoEstimate, column: &mut impl Column, row: usize) {
        reason.to_string().write(column, row);
    }
}

impl<T: Output> Output for Option<T> {
    fn kind() -> Kind {
        Kind::Optional(Box::new(T::kind()))
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        match self {
            Some(value) => value.write(column, row),
            None => column.null(row),
        }
    }
}

impl<T: Output> Output for Estimate<T> {
    fn kind() -> Kind {
        Option::<T>::kind()
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        match self {
            Ok(value) => value.write(column, row),
            Err(_) => column.null(row),
        }
    }
}

impl<T: Output> Output for Reported<T> {
    fn kind() -> Kind {
        T::kind()
    }

    #[inline]
    fn write(&self, column: &mut impl Column, row: usize) {
        match &self.0 {
            Ok(record) => record.write(column, row),
            Err(reason) => T::write_missing(*reason, column, row),
        }
    }
}

impl<T: Output> Output for &[T] {
    fn kind() -> Kind {
        Kind::List(Box::new(T::kind()))
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        column.list(row, self);
    }
}

impl<T: Output> Output for Vec<T> {
    fn kind() -> Kind {
        <&[T]>::kind()
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        column.list(row, self);
    }
}

impl Output for Grid {
    fn kind() -> Kind {
        Vec::<&[f64]>::kind()
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        column.list(row, &self.values.chunks(self.columns).gather());
    }
}

/// An entry of a [`Map`].
impl<T: Output> Output for (String, T) {
    fn kind() -> Kind {
        unreachable!("a map gives the kind of its values")
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        self.0.write(&mut column.fields()[0], row);
        self.1.write(&mut column.fields()[1], row);
    }
}

impl<T: Output> Output for Map<T> {
    fn kind() -> Kind {
        Kind::Map(Box::new(T::kind()))
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        column.list(row, &self.0);
    }
}
