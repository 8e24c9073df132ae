//! A column of results in our own memory, laid out as DuckDB's vectors are.
//!
//! Functions write here, where a refusal of memory is an ordinary error. `delivery` then copies the
//! column to DuckDB.

use super::{Time, Type, reader::INLINE_BYTES};
use risk_core::{memory, record::Column};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Boolean,
    Narrow,
    Integer,
    Double,
    String,
    List,
    Struct,
}

impl Layout {
    /// The bytes of one row's entry.
    pub fn width(self) -> usize {
        match self {
            Self::Struct => 0,
            Self::Boolean => 1,
            Self::Narrow => 4,
            Self::Integer | Self::Double => 8,
            Self::String | Self::List => 16,
        }
    }
}

/// A result column. Every write checks its type and its row.
pub struct Writer {
    pub(super) layout: Layout,
    pub(super) rows: usize,
    pub(super) entries: Vec<u8>,
    pub(super) null_rows: Vec<usize>,
    /// The strings that do not fit in an entry: each one's row, and its place in `heap`.
    pub(super) long_strings: Vec<(usize, Range<usize>)>,
    pub(super) heap: Vec<u8>,
    /// A struct's fields, or the one column of a list's elements.
    pub(super) children: Vec<Writer>,
}

impl Writer {
    pub(super) fn new(kind: &Type, rows: usize) -> Self {
        let layout = match kind {
            Type::Boolean => Layout::Boolean,
            Type::Time(unit) if unit.is_narrow() => Layout::Narrow,
            Type::Integer | Type::Time(_) => Layout::Integer,
            Type::Double => Layout::Double,
            Type::Text | Type::Blob => Layout::String,
            Type::List(_) | Type::Map(_) => Layout::List,
            Type::Struct(_) => Layout::Struct,
        };
        let children = match kind {
            Type::Struct(fields) => fields.iter().map(|field| Self::new(&field.1, rows)).collect(),
            _ => kind.element().iter().map(|element| Self::new(element, 0)).collect(),
        };
        let entries = memory::repeated(0, rows * layout.width());
        let (null_rows, long_strings, heap) = Default::default();
        Self { layout, rows, entries, null_rows, long_strings, heap, children }
    }

    fn add_rows(&mut self, count: usize) {
        self.rows += count;
        memory::grow(&mut self.entries, count * self.layout.width());
        self.entries.resize(self.rows * self.layout.width(), 0);
        if self.layout == Layout::Struct {
            self.children.iter_mut().for_each(|field| field.add_rows(count));
        }
    }

    /// Whether DuckDB needs memory for it beyond a vector's own rows.
    pub(super) fn needs_room(&self) -> bool {
        !self.heap.is_empty()
            || self.layout == Layout::List
            || self.children.iter().any(Self::needs_room)
    }

    #[inline]
    fn put<const WIDTH: usize>(&mut self, layout: Layout, row: usize, entry: [u8; WIDTH]) {
        assert!(self.layout == layout, "a result does not fit its column");
        self.entries.as_chunks_mut().0[row] = entry;
    }
}

impl Column for Writer {
    #[inline]
    fn boolean(&mut self, row: usize, value: bool) {
        self.put(Layout::Boolean, row, [value.into()]);
    }

    #[inline]
    fn integer(&mut self, row: usize, value: i64) {
        self.put(Layout::Integer, row, value.to_ne_bytes());
    }

    #[inline]
    fn number(&mut self, row: usize, value: f64) {
        self.put(Layout::Double, row, value.to_ne_bytes());
    }

    #[inline]
    fn time(&mut self, row: usize, Time(ticks): Time) {
        match self.layout {
            Layout::Narrow => self.put(Layout::Narrow, row, (ticks as i32).to_ne_bytes()),
            _ => self.integer(row, ticks),
        }
    }

    #[inline(always)]
    fn bytes(&mut self, row: usize, bytes: &[u8]) {
        let mut entry = [0u8; 4 + INLINE_BYTES];
        if bytes.len() <= INLINE_BYTES {
            entry[..4].copy_from_slice(&(bytes.len() as u32).to_ne_bytes());
            entry[4..4 + bytes.len()].copy_from_slice(bytes);
        } else {
            let start = self.heap.len();
            memory::grow(&mut self.heap, bytes.len());
            self.heap.extend_from_slice(bytes);
            memory::push(&mut self.long_strings, (row, start..self.heap.len()));
        }
        self.put(Layout::String, row, entry);
    }

    #[inline]
    fn null(&mut self, row: usize) {
        assert!(row < self.rows, "a result does not fit its column");
        memory::push(&mut self.null_rows, row);
        if self.layout == Layout::Struct {
            self.children.iter_mut().for_each(|field| field.null(row));
        }
    }

    fn elements(&mut self, row: usize, length: usize) -> (&mut Self, usize) {
        let offset = self.children.first().expect("a list goes into a list column").rows;
        let mut entry = [0u8; 16];
        entry[..8].copy_from_slice(&(offset as u64).to_ne_bytes());
        entry[8..].copy_from_slice(&(length as u64).to_ne_bytes());
        self.put(Layout::List, row, entry);
        self.children[0].add_rows(length);
        (&mut self.children[0], offset)
    }

    #[inline]
    fn fields(&mut self) -> &mut [Writer] {
        &mut self.children
    }
}
