//! The fields of records as C sees them.

use crate::{
    status::{RISK_NO_ESTIMATE, risk_status, status_of},
    var_backtest::{
        RISK_ZONE_AMBER, RISK_ZONE_GREEN, RISK_ZONE_NONE, RISK_ZONE_RED, RISK_ZONE_YELLOW,
    },
};
use risk_core::{
    Estimate, backtest::Zone, basel::AttributionZone, caution::Cautions, derivatives::ByGreek,
    record::Status,
};
use risk_results::warning::ByName;
use std::ffi::{CStr, c_char};

/// A value that is one element of type `C`, or a list that is several.
pub trait ToC<C> {
    /// Hands over its elements. `width` is the length of a list that is missing.
    fn put(&self, width: usize, each: &mut impl FnMut(C));

    /// Hands over what stands for it where it is missing.
    fn put_missing(width: usize, each: &mut impl FnMut(C));
}

/// The element of a single value.
#[inline]
pub fn single<C>(value: &impl ToC<C>) -> C {
    let mut found = None;
    value.put(1, &mut |element| found = Some(element));
    found.expect("a single value has an element")
}

/// A number that may not exist, as C sees it.
#[inline]
pub fn or_nan(value: impl IntoIterator<Item = f64>) -> f64 {
    value.into_iter().next().unwrap_or(f64::NAN)
}

macro_rules! single_values {
    ($($rust:ty => $c:ty, |$value:ident| $element:expr, or $missing:expr;)+) => {$(
        impl ToC<$c> for $rust {
            #[inline]
            fn put(&self, _: usize, each: &mut impl FnMut($c)) {
                let $value = *self;
                each($element);
            }

            #[inline]
            fn put_missing(_: usize, each: &mut impl FnMut($c)) {
                each($missing);
            }
        }
    )+};
}

single_values! {
    f64 => f64, |number| number, or f64::NAN;
    i64 => i64, |number| number, or -1;
    usize => usize, |count| count, or 0;
    bool => i64, |flag| flag.into(), or -1;
    bool => u8, |flag| flag.into(), or 0;
    bool => f64, |flag| flag.into(), or f64::NAN;
    &CStr => *const c_char, |text| text.as_ptr(), or std::ptr::null();
    Cautions => u64, |cautions| cautions.bits(), or 0;
    Status => risk_status, |status| status_of(&status), or RISK_NO_ESTIMATE;
    Zone => i64, |zone| match zone {
        Zone::Green => RISK_ZONE_GREEN,
        Zone::Yellow => RISK_ZONE_YELLOW,
        Zone::Red => RISK_ZONE_RED,
    }, or RISK_ZONE_NONE;
    AttributionZone => i64, |zone| match zone {
        AttributionZone::Green => RISK_ZONE_GREEN,
        AttributionZone::Amber => RISK_ZONE_AMBER,
        AttributionZone::Red => RISK_ZONE_RED,
    }, or RISK_ZONE_NONE;
}

impl<C, T: ToC<C>> ToC<C> for Option<T> {
    #[inline]
    fn put(&self, width: usize, each: &mut impl FnMut(C)) {
        match self {
            Some(value) => value.put(width, each),
            None => T::put_missing(width, each),
        }
    }

    fn put_missing(width: usize, each: &mut impl FnMut(C)) {
        T::put_missing(width, each);
    }
}

impl<C, T: ToC<C> + Copy> ToC<C> for Estimate<T> {
    #[inline]
    fn put(&self, width: usize, each: &mut impl FnMut(C)) {
        self.ok().put(width, each);
    }

    fn put_missing(width: usize, each: &mut impl FnMut(C)) {
        T::put_missing(width, each);
    }
}

impl<C, T: ToC<C>> ToC<C> for Vec<T> {
    fn put(&self, width: usize, each: &mut impl FnMut(C)) {
        self.iter().for_each(|item| item.put(width, each));
    }

    fn put_missing(width: usize, each: &mut impl FnMut(C)) {
        (0..width).for_each(|_| T::put_missing(width, each));
    }
}

impl ToC<f64> for ByName {
    fn put(&self, width: usize, each: &mut impl FnMut(f64)) {
        self.values.put(width, each);
    }

    fn put_missing(width: usize, each: &mut impl FnMut(f64)) {
        Vec::<f64>::put_missing(width, each);
    }
}

impl ToC<f64> for ByGreek {
    fn put(&self, _: usize, each: &mut impl FnMut(f64)) {
        [self.delta, self.gamma, self.vega, self.theta].into_iter().for_each(each);
    }

    fn put_missing(_: usize, each: &mut impl FnMut(f64)) {
        Vec::<f64>::put_missing(4, each);
    }
}
