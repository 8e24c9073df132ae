//! Safe views of DuckDB's input vectors.

use super::{Type, Value};
use libduckdb_sys as duck;
use risk_core::memory::{self, Gather};
use std::{ops::Range, slice};

/// The longest string that DuckDB keeps within its 16-byte entry.
pub const INLINE_BYTES: usize = 12;

pub enum Data<'a> {
    Booleans(&'a [u8]),
    Narrow(&'a [i32]),
    Integers(&'a [i64]),
    Doubles(&'a [f64]),
    Strings { entries: &'a [[u64; 2]], is_text: bool },
    Lists(&'a [duck::duckdb_list_entry], Box<Reader<'a>>),
    Fields(Vec<Reader<'a>>),
}

pub struct Reader<'a> {
    pub data: Data<'a>,
    /// One bit per row, set where it is not NULL. Empty if no row is.
    validity: &'a [u64],
}

/// # Safety
///
/// `data` is null, or points to `length` values that outlive the slice.
unsafe fn view<'a, T>(data: *const T, length: usize) -> &'a [T] {
    // SAFETY: `data` is not null on this branch, so it has `length` values that outlive the slice.
    if data.is_null() { &[] } else { unsafe { slice::from_raw_parts(data, length) } }
}

impl<'a> Reader<'a> {
    /// # Safety
    ///
    /// `vector` is flat, holds `rows` values of `kind`, and outlives the reader.
    pub unsafe fn new(vector: duck::duckdb_vector, kind: &Type, rows: usize) -> Self {
        // SAFETY: each arm reads the layout that the C API documents for its type.
        unsafe {
            let data = || duck::duckdb_vector_get_data(vector).cast_const();
            let data = match kind {
                Type::Boolean => Data::Booleans(view(data().cast(), rows)),
                Type::Time(unit) if unit.is_narrow() => Data::Narrow(view(data().cast(), rows)),
                Type::Integer | Type::Time(_) => Data::Integers(view(data().cast(), rows)),
                Type::Double => Data::Doubles(view(data().cast(), rows)),
                Type::Text | Type::Blob => Data::Strings {
                    entries: view(data().cast(), rows),
                    is_text: *kind == Type::Text,
                },
                Type::List(_) | Type::Map(_) => {
                    let child = Self::new(
                        duck::duckdb_list_vector_get_child(vector),
                        &kind.element().expect("lists have elements"),
                        duck::duckdb_list_vector_get_size(vector) as usize,
                    );
                    Data::Lists(view(data().cast(), rows), Box::new(child))
                }
                Type::Struct(fields) => {
                    let child = |index| duck::duckdb_struct_vector_get_child(vector, index);
                    let fields = (0..).zip(fields);
                    Data::Fields(
                        fields.map(|(i, field)| Self::new(child(i), &field.1, rows)).collect(),
                    )
                }
            };
            Self {
                data,
                validity: view(duck::duckdb_vector_get_validity(vector), rows.div_ceil(64)),
            }
        }
    }

    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.validity.get(row / 64).is_some_and(|word| word >> (row % 64) & 1 == 0)
    }

    pub fn may_have_nulls(&self) -> bool {
        self.validity.iter().any(|&word| word != u64::MAX)
    }

    pub fn has_null(&self, mut rows: Range<usize>) -> bool {
        let words = self.validity.get(rows.start / 64..rows.end.div_ceil(64)).unwrap_or_default();
        words.iter().any(|&word| word != u64::MAX) && rows.any(|row| self.is_null(row))
    }

    /// The rows of the child that hold the list in `row`; none for NULL or for another type.
    pub fn elements(&self, row: usize) -> Range<usize> {
        match &self.data {
            Data::Lists(entries, _) if !self.is_null(row) => {
                let duck::duckdb_list_entry { offset, length } = entries[row];
                offset as usize..(offset + length) as usize
            }
            _ => 0..0,
        }
    }

    fn bytes(&self, row: usize) -> &'a [u8] {
        let Data::Strings { entries, .. } = self.data else { return &[] };
        if self.is_null(row) {
            return &[];
        }
        // SAFETY: a valid entry is a 32-bit length, then the bytes or a prefix and their address.
        unsafe {
            let entry = std::ptr::from_ref(&entries[row]).cast::<u8>();
            let length = entry.cast::<u32>().read() as usize;
            let inline = length <= INLINE_BYTES;
            view(
                if inline { entry.add(4) } else { entry.add(8).cast::<*const u8>().read() },
                length,
            )
        }
    }

    pub fn value(&self, row: usize) -> Value {
        match &self.data {
            _ if self.is_null(row) => Value::Null,
            Data::Booleans(values) => Value::Boolean(values[row] != 0),
            Data::Narrow(values) => Value::Integer(values[row].into()),
            Data::Integers(values) => Value::Integer(values[row]),
            Data::Doubles(values) => Value::Double(values[row]),
            Data::Strings { is_text: true, .. } => {
                let text = String::from_utf8(memory::copy(self.bytes(row)));
                Value::Text(text.expect("DuckDB's text is UTF-8"))
            }
            Data::Strings { .. } => Value::Blob(memory::copy(self.bytes(row))),
            Data::Lists(_, child) => {
                if let Data::Fields(fields) = &child.data {
                    // Each struct is a small allocation of its own.
                    memory::expect_room(
                        self.elements(row).len() * (fields.len() + 2) * size_of::<Value>(),
                    );
                }
                Value::List(self.elements(row).map(|i| child.value(i)).gather())
            }
            Data::Fields(fields) => {
                Value::List(fields.iter().map(|field| field.value(row)).collect())
            }
        }
    }

    /// Whether two rows hold the same value.
    pub fn same(&self, a: usize, b: usize) -> bool {
        match &self.data {
            _ if self.is_null(a) || self.is_null(b) => self.is_null(a) == self.is_null(b),
            Data::Booleans(values) => values[a] == values[b],
            Data::Narrow(values) => values[a] == values[b],
            Data::Integers(values) => values[a] == values[b],
            Data::Doubles(values) => values[a].to_bits() == values[b].to_bits(),
            Data::Strings { entries, .. } => {
                entries[a] == entries[b] || self.bytes(a) == self.bytes(b)
            }
            Data::Lists(_, child) => {
                let (a, b) = (self.elements(a), self.elements(b));
                a == b || a.len() == b.len() && a.zip(b).all(|(a, b)| child.same(a, b))
            }
            Data::Fields(fields) => fields.iter().all(|field| field.same(a, b)),
        }
    }

    /// Whether all `rows` rows hold the same value, as they do for a literal.
    pub fn is_constant(&self, rows: usize) -> bool {
        fn all<T: Copy>(values: &[T], same: impl Fn(T, T) -> bool) -> bool {
            values.iter().fold(true, |all, &value| all & same(value, values[0]))
        }
        let identical = !self.may_have_nulls()
            && match self.data {
                Data::Integers(values) => all(values, |a, b| a == b),
                Data::Doubles(values) => all(values, |a, b| a.to_bits() == b.to_bits()),
                Data::Strings { entries, .. } => all(entries, |a, b| a == b),
                _ => false,
            };
        identical || (1..rows).all(|row| self.same(0, row))
    }
}
