//! Where results go: single values, handles, structs and arrays.

use super::{
    Growing, check, stated,
    structs::{PREFIX, stated_size},
};
use crate::status::{Failure, guard, risk_status};
use risk_core::Error;
use std::{marker::PhantomData, mem::MaybeUninit, ops::Range};

/// A writable pointer of the caller's, with its name and length. Each method checks it.
///
/// The methods that take `work` are the whole body of a function: they guard it, and give its
/// status. An output may overlap the inputs, so it is written when `work` is done with them.
pub struct Out<'a, T> {
    name: &'static str,
    start: *mut T,
    len: Option<usize>,
    call: PhantomData<&'a mut T>,
}

impl<'a, T> Out<'a, T> {
    /// # Safety
    ///
    /// `start` is NULL, misaligned, or writable during `'a` for one value, or for the length that
    /// it is given next. Nothing need be initialised but the `size` of a [`Growing`] struct, which
    /// has that many bytes.
    #[inline]
    pub unsafe fn new(name: &'static str, start: *mut T) -> Self {
        Self { name, start, len: None, call: PhantomData }
    }

    /// The same pointer as an array.
    ///
    /// # Safety
    ///
    /// That of `new`, for `len` elements.
    #[inline]
    pub unsafe fn with_len(self, len: usize) -> Self {
        Self { len: Some(len), ..self }
    }

    /// The pointer, if it is aligned and not NULL.
    #[inline]
    pub fn checked(&self) -> Result<*mut T, Failure> {
        check(self.name, self.start).map(|()| self.start)
    }

    /// An array that must be given.
    #[inline]
    pub fn required(self) -> Result<Column<'a, T>, Failure> {
        let len = stated(self.len);
        let start = if len > 0 { self.checked()? } else { self.start };
        Ok(Column { start, len, call: self.call })
    }

    /// An array that is NULL if it is not wanted.
    pub fn optional(self) -> Result<Column<'a, T>, Failure> {
        if self.start.is_null() { Self { len: Some(0), ..self } } else { self }.required()
    }

    /// A failure leaves `otherwise`.
    fn value_or(self, otherwise: T, work: impl FnOnce() -> Result<T, Failure>) -> risk_status {
        let mut result = otherwise;
        let status = guard(|| {
            self.checked()?;
            result = work()?;
            Ok(())
        });
        if let Ok(out) = self.checked() {
            // SAFETY: it is aligned and not NULL, so `new` was promised room for a value.
            unsafe { out.write(result) };
        }
        status
    }
}

impl<'a> Out<'a, f64> {
    pub fn number(self, work: impl FnOnce() -> Result<f64, Failure>) -> risk_status {
        self.value_or(f64::NAN, work)
    }

    /// An array that the core fills in place. It is an error if it overlaps `input`.
    ///
    /// # Safety
    ///
    /// No input but `input` is read from here on.
    pub unsafe fn in_place(self, input: &[f64]) -> Result<&'a mut [f64], Failure> {
        let (start, len) = (self.checked()?, stated(self.len));
        check_disjoint(input, &[self.required()?.addresses()])?;
        // SAFETY: it has `len` elements, and the one input that is still in use lies elsewhere.
        Ok(unsafe { std::slice::from_raw_parts_mut(start, len) })
    }
}

impl Out<'_, usize> {
    pub fn count(self, work: impl FnOnce() -> Result<usize, Failure>) -> risk_status {
        self.value_or(usize::MAX, work)
    }

    /// For a `_save` function: it gives the length, and fills `bytes` unless that is NULL.
    pub fn saved(
        self,
        bytes: Out<u8>,
        save: impl FnOnce() -> Result<Vec<u8>, Failure>,
    ) -> risk_status {
        self.count(|| {
            let (saved, capacity) = (save()?, stated(bytes.len));
            if !bytes.start.is_null() {
                check_capacity(capacity, saved.len())?;
            }
            bytes.optional()?.fill(saved.iter().copied());
            Ok(saved.len())
        })
    }
}

/// Refuses an array of the caller's that has room for fewer elements than are `needed`.
pub fn check_capacity(capacity: usize, needed: usize) -> Result<(), Error> {
    match capacity >= needed {
        true => Ok(()),
        false => Err(Error::argument("capacity", capacity, format!("at least {needed}"))),
    }
}

impl<T> Out<'_, *mut T> {
    /// A new handle, which [`free`] takes back.
    pub fn handle<R: Into<T>>(self, work: impl FnOnce() -> Result<R, Failure>) -> risk_status {
        self.value_or(std::ptr::null_mut(), || Ok(Box::into_raw(Box::new(work()?.into()))))
    }
}

impl<T: Growing> Out<'_, T> {
    /// A result struct, from what its `#[from]` names. A failure leaves all bits set.
    #[inline]
    pub fn record<R: Into<T>>(self, work: impl FnOnce() -> Result<R, Failure>) -> risk_status {
        guard(|| {
            // SAFETY: `new` was promised a struct that holds its size.
            let len = unsafe { stated_size(self.name, self.start) }? - PREFIX;
            let fields = self.start.cast::<u8>().wrapping_add(PREFIX);
            // SAFETY: that size leaves `len` bytes after itself.
            unsafe { fields.write_bytes(0xff, len) };
            let result: T = work()?.into();
            let known = len.min(size_of::<T>() - PREFIX);
            // SAFETY: both the caller's struct and ours have `known` bytes after their size.
            unsafe { fields.copy_from((&raw const result).cast::<u8>().add(PREFIX), known) };
            Ok(())
        })
    }
}

/// Frees a handle, or nothing for NULL.
///
/// # Safety
///
/// [`Out::handle`] made it, and nothing uses it again.
pub unsafe fn free<T>(handle: *mut T) {
    guard(|| {
        // SAFETY: `Out::handle` made it from a box, which this is the only call to take back.
        drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
        Ok(())
    });
}

/// An output array that has been checked. One that is not wanted has no elements.
pub struct Column<'a, T> {
    start: *mut T,
    len: usize,
    call: PhantomData<&'a mut T>,
}

// SAFETY: a column is the only way to its elements, as a `&mut [T]` would be.
unsafe impl<T: Send> Send for Column<'_, T> {}

impl<T> Column<'_, T> {
    pub fn is_wanted(&self) -> bool {
        self.len > 0
    }

    #[inline]
    pub fn set_all(&mut self, indices: &Range<usize>, value: T)
    where
        T: Copy,
    {
        if self.is_wanted() {
            // SAFETY: the pointer is checked and has `len` elements, which may be uninitialised.
            let all = unsafe { std::slice::from_raw_parts_mut(self.start.cast(), self.len) };
            all[indices.clone()].fill(MaybeUninit::new(value));
        }
    }

    /// Writes as many of the values as there is room for.
    #[inline]
    pub fn fill(self, values: impl IntoIterator<Item = T>) {
        for (index, value) in values.into_iter().take(self.len).enumerate() {
            // SAFETY: the pointer is checked, and `index` is below its length.
            unsafe { self.start.add(index).write(value) }
        }
    }

    pub fn split_at(self, index: usize) -> (Self, Self) {
        let len = index.min(self.len);
        let rest = Self { start: self.start.wrapping_add(len), len: self.len - len, ..self };
        (Self { len, ..self }, rest)
    }

    pub fn addresses(&self) -> Range<usize> {
        self.start.addr()..self.start.wrapping_add(self.len).addr()
    }
}

/// For a function that writes while it still reads: no two of these arrays may overlap.
pub fn check_disjoint(input: &[f64], outputs: &[Range<usize>]) -> Result<(), Error> {
    let input = input.as_ptr_range();
    let input = input.start.addr()..input.end.addr();
    let overlap = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start) < a.end.min(b.end);
    let clashes =
        |(index, output)| outputs[..index].iter().chain([&input]).any(|x| overlap(x, output));
    if outputs.iter().enumerate().any(clashes) {
        let message =
            "an output array overlaps the input or another output; each needs its own memory";
        return Err(Error::InvalidArgument(message.to_owned()));
    }
    Ok(())
}
