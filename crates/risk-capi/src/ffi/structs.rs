//! The structs of the header, and how they are filled from records.
//!
//! cbindgen expands no macro, so each struct is written out, and `#[apply]` hands it to one of the
//! three macros here. `#[from(found: Record)]` names its source. Each field takes the source's
//! field of the same name, unless it is marked `#[is(value)]`. Such a value may also use further
//! sources: with `#[from(found: Record, more: usize)]` the source is a pair.

use super::{ToC, check};
use crate::status::Failure;
use risk_core::Error;

/// A struct that starts with its size.
///
/// # Safety
///
/// It is `repr(C)`, its first field is `size: usize`, and any bits are valid in every field.
pub unsafe trait Growing: Copy {}

/// Makes a struct [`Growing`], and nothing more.
macro_rules! c_struct {
    ($(#[$attribute:meta])* pub struct $name:ident $fields:tt) => {
        $(#[$attribute])*
        #[derive(Clone, Copy)]
        pub struct $name $fields

        const _: () = assert!(std::mem::offset_of!($name, size) == 0);
        // SAFETY: a struct that C can use holds only numbers, pointers and optional callbacks.
        unsafe impl $crate::ffi::Growing for $name {}
    };
}

/// A struct of single values, for [`Out::record`](super::Out::record).
macro_rules! c_result {
    (
        $(#[doc = $doc:literal])*
        #[from($found:ident: $source:ty $(, $more:ident: $other:ty)*)]
        #[repr(C)]
        pub struct $name:ident {
            #[doc = $size:literal] pub size: usize,
            $($(#[doc = $line:literal])* $(#[is($value:expr)])? pub $field:ident: $kind:ty,)+
        }
    ) => {
        c_struct! { #[repr(C)] pub struct $name { pub size: usize, $(pub $field: $kind),+ } }

        #[allow(unused_parens)]
        impl From<($source $(, $other)*)> for $name {
            #[inline]
            fn from(($found $(, $more)*): ($source $(, $other)*)) -> Self {
                let size = size_of::<Self>();
                Self { size, $($field: $crate::ffi::single(value!($found.$field $(, $value)?))),+ }
            }
        }
    };
}

/// A struct of the caller's arrays: see [`Columns`].
macro_rules! c_columns {
    (
        $(#[doc = $doc:literal])*
        #[from($row:ident: $source:ty $(, $more:ident: $other:ty)*)]
        #[repr(C)]
        pub struct $name:ident {
            #[doc = $size:literal] pub size: usize,
            $($(#[doc = $line:literal])* $(#[is($value:expr)])? pub $field:ident: $kind:ty,)+
        }
    ) => {
        c_struct! { #[repr(C)] pub struct $name { pub size: usize, $(pub $field: $kind),+ } }

        #[allow(unused_parens)]
        impl $crate::ffi::Columns for $name {
            type Row = ($source $(, $other)*);

            unsafe fn write_wide(
                self,
                rows: impl IntoIterator<Item = Self::Row>,
                width: usize,
            ) -> Result<(), $crate::status::Failure> {
                $(
                    // SAFETY: this method's caller promises each array room for all that it gets.
                    let mut $field = unsafe { $crate::ffi::Cursor::new(stringify!($field), self.$field) }?;
                )+
                for ($row $(, $more)*) in rows {
                    $($field.push(value!($row.$field $(, $value)?), width);)+
                }
                Ok(())
            }
        }
    };
}

/// A field's `#[is(value)]` if it has one, and else the source's field of its name.
macro_rules! value {
    ($same_name:expr) => {
        &$same_name
    };
    ($same_name:expr, $value:expr) => {
        &$value
    };
}

/// A struct of the caller's arrays, each of which is NULL if it is not wanted.
pub trait Columns: Growing {
    /// What its `#[from]` names.
    type Row;

    /// Appends each row's fields to their arrays: a single value as one element, a list as all of
    /// its own, and a missing list as `width` elements.
    ///
    /// # Safety
    ///
    /// Each array that is not NULL has room for that, and no input is read afterwards.
    unsafe fn write_wide(
        self,
        rows: impl IntoIterator<Item = Self::Row>,
        width: usize,
    ) -> Result<(), Failure>;

    /// The same for rows in which no list may be missing.
    unsafe fn write(self, rows: impl IntoIterator<Item = Self::Row>) -> Result<(), Failure> {
        // SAFETY: `write` asks of its caller what `write_wide` does.
        unsafe { self.write_wide(rows, 0) }
    }
}

/// The next element of one array of [`Columns`], or NULL.
pub struct Cursor<C>(*mut C);

impl<C> Cursor<C> {
    /// # Safety
    ///
    /// `start` is NULL, misaligned, or has room for all that will be pushed.
    pub unsafe fn new(name: &'static str, start: *mut C) -> Result<Self, Failure> {
        if start.is_null() { Ok(Self(start)) } else { check(name, start).map(|()| Self(start)) }
    }

    #[inline]
    pub fn push(&mut self, value: &impl ToC<C>, width: usize) {
        if !self.0.is_null() {
            // SAFETY: the pointer is aligned, and `new` was promised room for this element.
            value.put(width, &mut |element| unsafe {
                self.0.write(element);
                self.0 = self.0.add(1);
            });
        }
    }
}

/// The bytes of the field `size`.
pub(super) const PREFIX: usize = size_of::<usize>();

/// The size that the caller states. The upper limit catches a struct that was not initialised.
///
/// # Safety
///
/// `pointer` is NULL, misaligned, or to a struct whose `size` is set.
#[inline]
pub(super) unsafe fn stated_size<T: Growing>(
    name: &'static str,
    pointer: *const T,
) -> Result<usize, Failure> {
    check(name, pointer)?;
    // SAFETY: the pointer is checked, and the struct starts with its size.
    let size = unsafe { pointer.cast::<usize>().read() };
    if size <= PREFIX || size > 4096 || !size.is_multiple_of(PREFIX) {
        let accepted = format!("the sizeof of the struct, {} in this release", size_of::<T>());
        return Err(Error::argument(&format!("{name}->size"), size, accepted).into());
    }
    Ok(size)
}
