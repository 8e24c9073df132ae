//! What the caller gives: arrays, strings, handles and structs.

use super::{Growing, check, stated, structs::stated_size};
use crate::status::Failure;
use risk_core::{Basket, Error, Measured, Series, limits::MAX_ROWS, memory::Gather};
use std::{
    ffi::{CStr, c_char},
    marker::PhantomData,
    mem::MaybeUninit,
};

/// A `const` pointer of the caller's, with its name and length. Each method checks it.
pub struct In<'a, T> {
    name: &'static str,
    start: *const T,
    len: Option<usize>,
    call: PhantomData<&'a T>,
}

impl<'a, T> In<'a, T> {
    /// # Safety
    ///
    /// `start` is NULL, misaligned, or readable during `'a` for one value, or for the length that
    /// it is given next. Text goes on to a zero byte, a handle is one that this library made, and
    /// a [`Growing`] struct has as many bytes as its `size` says. Pointers among the elements or
    /// fields are as the header describes them.
    #[inline]
    pub unsafe fn new(name: &'static str, start: *const T) -> Self {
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

    /// The element that starts this many bytes further on.
    ///
    /// # Safety
    ///
    /// That of `new`, for one element there.
    pub unsafe fn byte_add(&self, bytes: usize) -> Self {
        Self { start: self.start.wrapping_byte_add(bytes), ..*self }
    }

    /// Itself, unless it is NULL.
    #[inline]
    pub fn given(self) -> Option<Self> {
        (!self.start.is_null()).then_some(self)
    }

    #[inline]
    pub fn array(self) -> Result<&'a [T], Failure> {
        let (name, start, len) = (self.name, self.start, stated(self.len));
        if len == 0 {
            return Ok(&[]);
        }
        check(name, start)?;
        if len > MAX_ROWS {
            let accepted = format!("at most {MAX_ROWS}");
            return Err(Error::argument(&format!("the length of {name}"), len, accepted).into());
        }
        // SAFETY: it is aligned and not NULL, so `with_len` was promised `len` elements.
        Ok(unsafe { std::slice::from_raw_parts(start, len) })
    }

    /// A handle or a single value that must be given.
    #[inline]
    pub fn required(self) -> Result<&'a T, Failure> {
        check(self.name, self.start)?;
        // SAFETY: it is aligned and not NULL, so `new` was promised a value.
        Ok(unsafe { &*self.start })
    }

    /// A handle or a single value that may be NULL.
    pub fn optional(self) -> Result<Option<&'a T>, Failure> {
        self.given().map(Self::required).transpose()
    }
}

impl<'a> In<'a, f64> {
    /// Finite numbers.
    #[inline]
    pub fn series(self) -> Result<Series<'a>, Failure> {
        Ok(Series::named(self.name, self.array()?)?)
    }

    /// Finite returns, with a `measure` unless that is NULL.
    #[inline]
    pub fn measured(self, measure: Self) -> Result<Measured<'a>, Failure> {
        let measure = measure.given().map(Self::array).transpose()?;
        Ok(Measured::new(self.series()?, measure)?)
    }

    /// Rows of `assets` finite numbers.
    pub fn basket(self, assets: usize) -> Result<Basket<'a>, Failure> {
        Ok(Basket::new(self.series()?, assets)?)
    }

    /// A square matrix with `side` rows.
    pub fn square(self, side: usize) -> Result<Series<'a>, Failure> {
        risk_core::covariance::check_size(side)?;
        self.series()
    }
}

impl In<'_, u8> {
    /// An array of 0 and 1.
    pub fn flags(self) -> Result<Vec<bool>, Failure> {
        let (name, values) = (self.name, self.array()?);
        match values.iter().position(|&value| value > 1) {
            Some(index) => {
                Err(Error::argument(&format!("{name}[{index}]"), values[index], "0 or 1").into())
            }
            None => Ok(values.iter().map(|&value| value == 1).gather()),
        }
    }
}

impl<'a> In<'a, c_char> {
    pub fn text(self) -> Result<&'a str, Failure> {
        check(self.name, self.start)?;
        // SAFETY: it is not NULL, so `new` was promised text that ends in a zero byte.
        let text = unsafe { CStr::from_ptr(self.start) };
        Ok(text.to_str().map_err(|_| Error::argument(self.name, format!("{text:?}"), "UTF-8"))?)
    }

    /// The text, or `default` for NULL.
    pub fn text_or(self, default: &'a str) -> Result<&'a str, Failure> {
        self.given().map_or(Ok(default), Self::text)
    }

    /// A string of options, for which NULL means none.
    pub fn options(self) -> Result<&'a str, Failure> {
        self.text_or("")
    }
}

impl<'a> In<'a, *const c_char> {
    /// An array of strings. An error calls one of them `each`.
    pub fn texts(self, each: &'static str) -> Result<Vec<&'a str>, Failure> {
        // SAFETY: `new` was promised that the elements are strings, for as long as the array.
        self.array()?.iter().map(|&text| unsafe { In::new(each, text) }.text()).collect()
    }

    /// The same where a string may be NULL.
    pub fn optional_texts(self, each: &'static str) -> Result<Vec<Option<&'a str>>, Failure> {
        // SAFETY: as in `texts`.
        let texts = self.array()?.iter().map(|&text| unsafe { In::new(each, text) }.given());
        texts.map(|text| text.map(In::text).transpose()).try_gather()
    }
}

impl<T: Growing> In<'_, T> {
    /// A copy of the caller's struct, with zero in the fields that an older caller lacks.
    pub fn read(&self) -> Result<T, Failure> {
        let Self { name, start, .. } = *self;
        // SAFETY: `new` was promised a struct of `size` bytes, and `stated_size` checks the pointer.
        let bytes =
            unsafe { std::slice::from_raw_parts(start.cast::<u8>(), stated_size(name, start)?) };
        let (known, newer) = bytes.split_at(bytes.len().min(size_of::<T>()));
        if newer.iter().any(|&byte| byte != 0) {
            let message = format!("{name} sets a field that this release of librisk does not have");
            return Err(Error::InvalidArgument(message).into());
        }
        let mut copy = MaybeUninit::<T>::zeroed();
        // SAFETY: `known` is no longer than a `T`, in which any bits are valid.
        unsafe {
            copy.as_mut_ptr().cast::<u8>().copy_from(known.as_ptr(), known.len());
            Ok(copy.assume_init())
        }
    }

    /// The same for a struct that may be NULL.
    pub fn wanted(self) -> Result<Option<T>, Failure> {
        self.given().map(|given| given.read()).transpose()
    }
}
