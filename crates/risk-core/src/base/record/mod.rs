//! How a result is declared once for every interface.
//!
//! [`record!`](crate::record!) makes a struct a *record*: one that can list its fields with their
//! types and doc comments, and write them to a column. The SQL struct, the Python class and the
//! reference page all come from that list, and the C struct is filled from the fields by name.

mod values;

pub use values::{Blob, Grid, Map, Reported, Status, Time, status_of};

use crate::NoEstimate;

/// The type of a result, or of one of its fields.
#[derive(Clone, Debug)]
pub enum Kind {
    /// True or false.
    Boolean,
    /// A whole number.
    Integer,
    /// A floating-point number.
    Number,
    /// A string.
    Text,
    /// A stored model or stream.
    Bytes,
    /// A value of the function's `time` column.
    Time,
    /// `ok`, or the reason that there is no estimate.
    Status,
    /// A value that may be missing.
    Optional(Box<Kind>),
    /// Any number of values.
    List(Box<Kind>),
    /// Values under distinct names.
    Map(Box<Kind>),
    /// A record: its own name and doc comment, and its fields.
    Record(Described<Vec<Described<Kind>>>),
}

/// Something with a name and a doc comment.
#[derive(Clone, Debug)]
pub struct Described<T> {
    /// The name in the source.
    pub name: &'static str,
    /// The lines of the doc comment.
    pub doc: &'static str,
    /// What is described.
    pub item: T,
}

/// A value that a function may return, whole or as a field.
pub trait Output {
    /// Its type.
    fn kind() -> Kind;

    /// Writes it to one row.
    fn write(&self, column: &mut impl Column, row: usize);

    /// Writes what stands for it in a [`Reported`] record that has no estimate.
    fn write_missing(_reason: NoEstimate, column: &mut impl Column, row: usize) {
        column.null(row);
    }
}

/// A column of results of one [`Kind`]. Each method sets one row.
#[allow(missing_docs)]
pub trait Column: Sized {
    fn null(&mut self, row: usize);
    fn boolean(&mut self, row: usize, value: bool);
    fn integer(&mut self, row: usize, value: i64);
    fn number(&mut self, row: usize, value: f64);
    fn time(&mut self, row: usize, value: Time);
    fn bytes(&mut self, row: usize, value: &[u8]);
    /// Sets a list of `length`, and returns the column of its elements with the row of the first.
    fn elements(&mut self, row: usize, length: usize) -> (&mut Self, usize);
    fn list<T: Output>(&mut self, row: usize, items: &[T]) {
        let (elements, first) = self.elements(row, items.len());
        items.iter().zip(first..).for_each(|(item, row)| item.write(elements, row));
    }
    /// The columns of a record's fields.
    fn fields(&mut self) -> &mut [Self];
}

/// Declares a record. The first form wraps a struct whose fields are those that users see:
///
/// ```
/// risk_core::record! {
///     /// The best and the worst period.
///     #[derive(Clone, Copy, Debug)]
///     pub struct Extremes {
///         /// The greatest return.
///         pub best: f64,
///         /// The least return.
///         pub worst: f64,
///     }
/// }
/// ```
///
/// The second flattens other values, which become the arguments of the record's `new`. A field
/// without `= value` is the first argument's field of the same name.
///
/// ```
/// # use risk_core::{Forecast, record::Status};
/// risk_core::record! {
///     /// A forecast in money.
///     pub struct InMoney from (found: Forecast, capital: f64) {
///         let es = found.es.map(|es| es * capital);
///         /// The deviation of the return.
///         volatility: Option<f64>,
///         /// Expected shortfall.
///         es: Option<f64> = es.ok(),
///         /// Why there is none.
///         status: Status = es.map(drop),
///     }
/// }
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! record {
    (
        $(#[$($attribute:tt)*])*
        pub struct $name:ident { $($(#[doc = $doc:literal])+ pub $field:ident: $kind:ty,)+ }
    ) => {
        $(#[$($attribute)*])*
        pub struct $name { $($(#[doc = $doc])+ pub $field: $kind,)+ }

        impl $crate::record::Output for $name {
            fn kind() -> $crate::record::Kind {
                $crate::record::Kind::Record($crate::record::Described {
                    name: stringify!($name),
                    doc: concat!($($crate::record!(@doc $($attribute)*)),*),
                    item: vec![$($crate::record::Described {
                        name: stringify!($field),
                        doc: concat!($($doc, "\n"),+),
                        item: <$kind as $crate::record::Output>::kind(),
                    }),+],
                })
            }

            #[inline]
            fn write(&self, column: &mut impl $crate::record::Column, row: usize) {
                let [$($field),+] = column.fields() else { unreachable!("a column for each") };
                $($crate::record::Output::write(&self.$field, $field, row);)+
            }

            fn write_missing(
                reason: $crate::NoEstimate,
                column: &mut impl $crate::record::Column,
                row: usize,
            ) {
                let [$($field),+] = column.fields() else { unreachable!("a column for each") };
                $(<$kind as $crate::record::Output>::write_missing(reason, $field, row);)+
            }
        }
    };
    (
        $(#[$($attribute:tt)*])*
        pub struct $name:ident from ($found:ident: $source:ty $(, $more:ident: $other:ty)* $(,)?) {
            $(let $pattern:pat = $local:expr;)*
            $($(#[doc = $doc:literal])+ $field:ident: $kind:ty $(= $value:expr)?,)+
        }
    ) => {
        $crate::record! {
            $(#[$($attribute)*])*
            pub struct $name { $($(#[doc = $doc])+ pub $field: $kind,)+ }
        }

        impl $name {
            /// Reads each field off these values.
            #[inline]
            pub fn new($found: $source $(, $more: $other)*) -> Self {
                $(let $pattern = $local;)*
                Self { $($field: $crate::record!(@value $found.$field $(, $value)?),)+ }
            }
        }
    };
    (@doc doc = $line:literal) => { concat!($line, "\n") };
    (@doc $($other:tt)*) => { "" };
    (@value $same_name:expr) => { $same_name };
    (@value $same_name:expr, $value:expr) => { $value };
}
