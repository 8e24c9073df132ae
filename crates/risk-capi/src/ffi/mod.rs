//! Every conversion between C's pointers and Rust's values.
//!
//! A function that C calls is marked `#[apply(entry_point)]`, and says with `#[len(..)]` how many
//! elements each of its arrays has. Its body then sees an [`In`] for each `*const` parameter and an
//! [`Out`] for each `*mut`. Their methods check the pointer and are safe, so the body needs `unsafe`
//! only for a length that the signature cannot state.

#[macro_use]
mod structs;

mod input;
mod output;
mod values;

pub use input::In;
pub use output::{Column, Out, check_capacity, check_disjoint, free};
pub use structs::{Columns, Cursor, Growing};
pub use values::{ToC, or_nan, single};

use crate::status::Failure;
use risk_core::Error;

/// Wraps each pointer parameter, then runs the body. `#[len(a, b)]` is `a` times `b` elements, and
/// a pointer without it is to one value, struct, handle or string.
macro_rules! entry_point {
    (
        $(#[$attribute:meta])*
        pub unsafe extern "C" fn $function:ident(
            $($(#[len($($factor:expr),+)])? $name:ident: $kind:ty),* $(,)?
        ) -> $result:ty $body:block
    ) => {
        $(#[$attribute])*
        pub unsafe extern "C" fn $function($($name: $kind),*) -> $result {
            let call = ();
            $(
                #[allow(unused_variables)] // The body may have no use for a length.
                let $name = {
                    // SAFETY: the header binds the caller to pass NULL, or a pointer that is valid
                    // for this length until the call returns. The wrapper ends then, with `call`.
                    unsafe {
                        $crate::ffi::Argument::wrap($name, stringify!($name), &call)
                            $(.with_len(1usize $(.saturating_mul($factor))+))?
                    }
                };
            )*
            $body
        }
    };
}

/// A parameter of an entry point.
pub trait Argument<'a> {
    /// What the body sees.
    type Wrapped;

    /// # Safety
    ///
    /// That of [`In::new`] or [`Out::new`], for as long as `call` is borrowed.
    unsafe fn wrap(self, name: &'static str, call: &'a ()) -> Self::Wrapped;
}

impl<'a, T: 'a> Argument<'a> for *const T {
    type Wrapped = In<'a, T>;

    #[inline]
    unsafe fn wrap(self, name: &'static str, _: &'a ()) -> In<'a, T> {
        // SAFETY: `wrap` asks of its caller what `new` does.
        unsafe { In::new(name, self) }
    }
}

impl<'a, T: 'a> Argument<'a> for *mut T {
    type Wrapped = Out<'a, T>;

    #[inline]
    unsafe fn wrap(self, name: &'static str, _: &'a ()) -> Out<'a, T> {
        // SAFETY: `wrap` asks of its caller what `new` does.
        unsafe { Out::new(name, self) }
    }
}

macro_rules! numbers_stay_as_they_are {
    ($($number:ty),+) => {$(
        impl Argument<'_> for $number {
            type Wrapped = Self;

            #[inline]
            unsafe fn wrap(self, _: &'static str, _: &()) -> Self {
                self
            }
        }
    )+};
}

numbers_stay_as_they_are!(f64, i64, usize);

/// The length of an array. To forget its `#[len]` is a fault, and not an array of one.
#[inline]
fn stated(len: Option<usize>) -> usize {
    len.expect("an array is given its length")
}

/// Refuses a pointer that is NULL or misaligned.
#[inline]
fn check<T>(name: &'static str, pointer: *const T) -> Result<(), Failure> {
    if pointer.is_null() {
        return Err(Failure::NullPointer(name));
    }
    if !pointer.is_aligned() {
        let accepted = format!("aligned to {} bytes", align_of::<T>());
        return Err(Error::argument(name, format!("{pointer:p}"), accepted).into());
    }
    Ok(())
}
