//! Allocations whose size the caller controls. A refusal never ends the host's process.
//!
//! [`reserve`] and [`filled`] return [`Error::Resources`]. The others serve code that has no
//! `Error` to return, and must not pass a refusal off as a window without an estimate. They unwind
//! with the error as the payload, printing nothing, and [`Error::from_panic`] recovers it.

use crate::{Error, limits::MAX_OUTPUT_VALUES};

#[cold]
fn refusal(bytes: usize) -> Error {
    Error::Resources(format!("the system refused {bytes} bytes of memory"))
}

/// Leaves the call with `error`.
#[cold]
pub fn unwind(error: Error) -> ! {
    std::panic::resume_unwind(Box::new(error))
}

/// Makes room for `additional` more items.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, additional: usize) -> Result<(), Error> {
    let wanted = items.len().saturating_add(additional);
    items.try_reserve(additional).map_err(|_| refusal(wanted.saturating_mul(size_of::<T>())))
}

/// `vec![value; length]`.
pub fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    reserve(&mut items, length)?;
    items.resize(length, value);
    Ok(items)
}

/// `Vec::reserve`, unwinding.
#[inline]
pub fn grow<T>(items: &mut Vec<T>, additional: usize) {
    reserve(items, additional).unwrap_or_else(|error| unwind(error));
}

/// `Vec::push`, unwinding.
#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) {
    grow(items, 1);
    items.push(item);
}

/// `Vec::extend`, unwinding.
#[inline]
pub fn extend<T>(items: &mut Vec<T>, more: impl Iterator<Item = T>) {
    let (least, most) = more.size_hint();
    grow(items, least);
    if most == Some(least) { items.extend(more) } else { more.for_each(|item| push(items, item)) }
}

/// `Vec::with_capacity`, unwinding.
#[inline]
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::new();
    grow(&mut items, capacity);
    items
}

/// `vec![value; length]`, unwinding.
#[inline]
pub fn repeated<T: Clone>(value: T, length: usize) -> Vec<T> {
    filled(length, value).unwrap_or_else(|error| unwind(error))
}

/// `to_vec`, unwinding.
#[inline]
pub fn copy<T: Clone>(items: &[T]) -> Vec<T> {
    let mut copy = with_capacity(items.len());
    copy.extend_from_slice(items);
    copy
}

/// `collect` into a `Vec`, unwinding.
pub trait Gather: Iterator + Sized {
    /// All the items.
    #[inline]
    fn gather(self) -> Vec<Self::Item> {
        let mut items = Vec::new();
        extend(&mut items, self);
        items
    }

    /// All the values, or the first failure.
    #[inline]
    fn try_gather<T, E>(mut self) -> Result<Vec<T>, E>
    where
        Self: Iterator<Item = Result<T, E>>,
    {
        let mut values = with_capacity(self.size_hint().0);
        self.try_for_each(|value| value.map(|value| push(&mut values, value)))?;
        Ok(values)
    }
}

impl<I: Iterator> Gather for I {}

/// Unwinds unless the system would give `bytes` now. It goes before allocations that cannot report
/// a refusal: another library's, or very many small ones. Another thread may still take the room.
pub fn expect_room(bytes: usize) {
    // Below this a process that is refused has no memory to report it with.
    if bytes >= 1 << 16 {
        std::hint::black_box(with_capacity::<u8>(bytes));
    }
}

/// Refuses a table of results that is too large to hand over at once.
pub fn check_output(rows: usize, columns: usize) -> Result<(), Error> {
    if rows.saturating_mul(columns) <= MAX_OUTPUT_VALUES {
        return Ok(());
    }
    let (size, accepted) =
        (format!("{rows} × {columns}"), format!("at most {MAX_OUTPUT_VALUES} values"));
    Err(Error::argument("the size of the result", size, accepted))
}
