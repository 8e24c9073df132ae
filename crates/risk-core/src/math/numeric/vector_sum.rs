//! The element-wise sum of vectors with no rounding, so that their order cannot matter.
//!
//! The range of doubles is cut at fixed places into bins of `WIDTH` bits. Each value is split at
//! those places, and each piece is added to its bin's vector, where a double's spare bits keep the
//! addition exact (Demmel and Nguyen 2015, "Parallel reproducible summation", with no bin dropped).
//! Only the bins that the data reach are held: two for amounts between 0.001 and 500 million.

use super::{
    real::{MAX_LANES, Real},
    simd::{Kernel, SimdLevel},
};
use crate::{Error, memory};

/// The largest size of a term. No number of them can overflow the last bin.
pub const LARGEST_TERM: f64 = 1e250;

const WIDTH: usize = 46;
const BINS: usize = 44;
/// A piece is at most half of the next bin's unit, and a bin holds 256 of those exactly. What is
/// left over makes room for a carry.
const MOST_PIECES: u32 = 250;

/// `value` to the nearest whole number of the units of `bin`, which are `2^(WIDTH bin - 1074)`.
#[inline(always)]
fn piece<V: Real>(value: V, bin: usize) -> V {
    let rounder = f64::from_bits(((WIDTH * bin + 1) as u64) << 52 | 1 << 51);
    (value + rounder) - rounder
}

/// The bins that some values reach: from `low` up to, but not with, `end`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    low: usize,
    end: usize,
}

impl Span {
    /// `None` if a value is NaN or larger than [`LARGEST_TERM`].
    #[inline]
    pub fn of(values: &[f64]) -> Option<Self> {
        Self::with_size(values).map(|found| found.0)
    }

    /// The same, with a size that no value exceeds and the largest nearly has.
    #[inline]
    pub fn with_size(values: &[f64]) -> Option<(Self, f64)> {
        let (least, most) = SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                let (mut least, mut most) = (u32::MAX, -1);
                for value in values {
                    // The leading bits of the double just below its size. Those of zero are all
                    // set, so that it is neither the least unsigned nor the most signed.
                    let key = (value.abs().to_bits().wrapping_sub(1) >> 32) as u32;
                    (least, most) = (least.min(key), most.max(key as i32));
                }
                (least as usize, most)
            },
        );
        let Ok(most) = u64::try_from(most) else { return Some((Self::default(), 0.0)) };
        if most >= LARGEST_TERM.to_bits() >> 32 && !values.iter().all(|x| x.abs() <= LARGEST_TERM) {
            return None;
        }
        let (low, end) =
            ((least >> 20).saturating_sub(1) / WIDTH, ((most >> 20) as usize + 52) / WIDTH + 1);
        Some((Self { low, end }, f64::from_bits((most + 1) << 32)))
    }
}

/// An exact sum of vectors of one length, which is at least 1.
#[derive(Debug)]
pub struct VectorSum {
    length: usize,
    span: Span,
    /// A vector for each bin of the span, lowest first.
    bins: Vec<f64>,
    /// How many pieces a bin may have taken in since the last carry.
    pieces: u32,
}

impl VectorSum {
    pub fn new(length: usize) -> Self {
        Self { length, span: Span::default(), bins: Vec::new(), pieces: 0 }
    }

    /// A sum that never allocates again. Bins that the data do not reach are never touched.
    pub fn with_every_bin(length: usize) -> Result<Self, Error> {
        let mut sum = Self::new(length);
        memory::reserve(&mut sum.bins, BINS * length)?;
        Ok(sum)
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// Adds `sign`, which is 1 or -1, times `values`, which have this `span`.
    #[inline]
    pub fn add(&mut self, sign: f64, values: &[f64], span: Span) {
        assert_eq!(values.len(), self.length);
        if span.end > 0 {
            self.prepare(span);
            let (start, end) = (span.low - self.span.low, span.end - self.span.low);
            let bins = &mut self.bins[start * self.length..end * self.length];
            SimdLevel::current().run(Deposit { sign, values, span, bins });
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        assert_eq!(other.length, self.length);
        if other.span.end == 0 {
            return;
        }
        self.cover(other.span);
        if self.pieces + other.pieces > MOST_PIECES {
            self.carry();
        }
        let bins = &mut self.bins[(other.span.low - self.span.low) * self.length..];
        bins.iter_mut().zip(&other.bins).for_each(|(sum, part)| *sum += part);
        self.pieces += other.pieces;
        if self.pieces > MOST_PIECES {
            self.carry();
        }
    }

    /// Makes room for one more piece in each bin of `span`.
    #[inline]
    fn prepare(&mut self, span: Span) {
        if span.low < self.span.low || span.end > self.span.end {
            self.cover(span);
        }
        if self.pieces >= MOST_PIECES {
            self.carry();
        }
        self.pieces += 1;
    }

    fn cover(&mut self, span: Span) {
        let old = if self.span.end == 0 { Span { end: span.low, ..span } } else { self.span };
        let new = Span { low: old.low.min(span.low), end: old.end.max(span.end) };
        let (held, size) = (self.bins.len(), (new.end - new.low) * self.length);
        memory::grow(&mut self.bins, size - held);
        self.bins.resize(size, 0.0);
        self.bins.rotate_right(size - held - (new.end - old.end) * self.length);
        self.span = new;
    }

    /// Moves up what each bin holds beyond one piece.
    fn carry(&mut self) {
        let Span { low, end } = self.span;
        for bin in low..end {
            let start = (bin - low) * self.length;
            if bin + 1 == end {
                if self.bins[start..].iter().all(|&sum| piece(sum, end) == 0.0) {
                    break;
                }
                self.cover(Span { low, end: end + 1 });
            }
            let (sums, above) = self.bins[start..].split_at_mut(self.length);
            for (sum, above) in sums.iter_mut().zip(above) {
                let carried = piece(*sum, bin + 1);
                (*sum, *above) = (*sum - carried, *above + carried);
            }
        }
        self.pieces = 1;
    }

    /// The double nearest to each sum.
    pub fn total(&self) -> Vec<f64> {
        let mut total = memory::repeated(0.0, self.length);
        self.round(&mut total, &mut []);
        total
    }

    /// Writes the double nearest to each sum, and if `rests` is not empty, what that leaves over.
    pub fn round(&self, totals: &mut [f64], rests: &mut [f64]) {
        SimdLevel::current().run(Round { sum: self, totals: &mut totals[..self.length], rests });
    }
}

struct Deposit<'a> {
    sign: f64,
    values: &'a [f64],
    span: Span,
    /// Those of the span.
    bins: &'a mut [f64],
}

impl Deposit<'_> {
    /// `COUNT` vectors of the values, from `at` on.
    #[inline(always)]
    fn block<V: Real, const COUNT: usize>(&mut self, zero: V, at: usize) {
        let (values, mut rest) = (&self.values[at..at + COUNT * V::LANES], [zero; COUNT]);
        for i in 0..COUNT {
            rest[i] = zero.load(&values[i * V::LANES..]) * self.sign;
        }
        for bin in (self.span.low + 1..self.span.end).rev() {
            let start = (bin - self.span.low) * self.values.len() + at;
            let sums = &mut self.bins[start..start + COUNT * V::LANES];
            for i in 0..COUNT {
                let (piece, sum) = (piece(rest[i], bin), &mut sums[i * V::LANES..]);
                (zero.load(sum) + piece).store(sum);
                rest[i] = rest[i] - piece;
            }
        }
        let sums = &mut self.bins[at..at + COUNT * V::LANES];
        for i in 0..COUNT {
            let sum = &mut sums[i * V::LANES..];
            (zero.load(sum) + rest[i]).store(sum);
        }
    }
}

impl Kernel for Deposit<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(mut self, zero: V) {
        let (length, mut at) = (self.values.len(), 0);
        while at + 8 * V::LANES <= length {
            self.block::<V, 8>(zero, at);
            at += 8 * V::LANES;
        }
        while at + V::LANES <= length {
            self.block::<V, 1>(zero, at);
            at += V::LANES;
        }
        for at in at..length {
            self.block::<f64, 1>(0.0, at);
        }
    }
}

struct Round<'a> {
    sum: &'a VectorSum,
    totals: &'a mut [f64],
    rests: &'a mut [f64],
}

#[inline(always)]
fn if_zero<V: Real>(value: V, then: V, otherwise: V) -> V {
    value.splat(0.0).if_below(value.abs(), otherwise, then)
}

impl Round<'_> {
    /// After a carry no two bins overlap. They are then added from the top until a sum is
    /// inexact, and what lies further down can only break a tie (Shewchuk 1997).
    #[inline(always)]
    fn block<V: Real>(&mut self, zero: V, at: usize, digits: &mut [[f64; MAX_LANES]; BINS]) {
        let VectorSum { length, span, ref bins, .. } = *self.sum;
        let mut total = zero;
        for bin in span.low..span.end {
            let sum = zero.load(&bins[(bin - span.low) * length + at..]) + total;
            total = piece(sum, bin + 1);
            (sum - total).store(&mut digits[bin]);
        }
        let (mut rest, mut further) = (zero, zero);
        for digit in digits[span.low..span.end].iter().rev() {
            let digit = zero.load(digit);
            further += if_zero(rest, zero, digit);
            let next = total + if_zero(rest, digit, zero);
            (total, rest) = (next, if_zero(rest, digit - (next - total), rest));
        }
        let (step, toward) = (rest * 2.0, rest.if_negative(-further, further));
        let step = zero.if_below(toward, if_zero((total + step) - total - step, step, zero), zero);
        (total + step).store(&mut self.totals[at..]);
        if !self.rests.is_empty() {
            (rest - step + further).store(&mut self.rests[at..]);
        }
    }
}

impl Kernel for Round<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(mut self, zero: V) {
        let (length, mut digits) = (self.totals.len(), [[0.0; MAX_LANES]; BINS]);
        for block in 0..length / V::LANES {
            self.block(zero, block * V::LANES, &mut digits);
        }
        for at in length - length % V::LANES..length {
            self.block(0.0, at, &mut digits);
        }
    }
}
