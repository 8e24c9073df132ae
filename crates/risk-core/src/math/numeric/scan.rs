//! Searches through unsorted values. They are exact, so the vector width cannot change them.

use super::{
    real::Real,
    simd::{Kernel, SimdLevel},
};

/// Independent running results, which hide the latency of each.
const CHAINS: usize = 4;

/// How many of the values lie below `pivot`, and how many above it.
pub fn count_around(values: &[f64], pivot: f64) -> (usize, usize) {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            let (mut below, mut above) = (0, 0);
            for &value in values {
                below += usize::from(value < pivot);
                above += usize::from(value > pivot);
            }
            (below, above)
        },
    )
}

pub fn count_at_most(values: &[f64], bound: f64) -> usize {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            let mut count = 0;
            for &value in values {
                count += usize::from(value <= bound);
            }
            count
        },
    )
}

/// For how many leading places both values lie above `floor`.
#[inline(always)]
pub fn both_above(one: &[f64], other: &[f64], floor: f64) -> usize {
    const BLOCK: usize = 16;
    let ends = |a: f64, b: f64| (if a < b { a } else { b }) <= floor;
    let mut done = 0;
    // One branch for a block, since the place where the run ends cannot be predicted.
    for (a, b) in one.as_chunks::<BLOCK>().0.iter().zip(other.as_chunks::<BLOCK>().0) {
        let mask = (0..BLOCK).fold(0u16, |mask, i| mask | u16::from(ends(a[i], b[i])) << i);
        if mask != 0 {
            return done + mask.trailing_zeros() as usize;
        }
        done += BLOCK;
    }
    done + one[done..].iter().zip(&other[done..]).take_while(|&(&a, &b)| !ends(a, b)).count()
}

/// The least of the values above `floor`; infinity if there is none.
pub fn least_above(values: &[f64], floor: f64) -> f64 {
    struct Least<'a>(&'a [f64], f64);

    #[inline(always)]
    fn lower<V: Real>(least: V, value: V, floor: f64) -> V {
        let value = value.splat(floor).if_below(value, value, value.splat(f64::INFINITY));
        value.if_below(least, value, least)
    }

    impl Kernel for Least<'_> {
        type Output = f64;

        #[inline(always)]
        fn run<V: Real>(self, zero: V) -> f64 {
            let (Self(values, floor), width) = (self, CHAINS * V::LANES);
            let Some(last) = values.len().checked_sub(width) else {
                return values.iter().fold(f64::INFINITY, |least, &x| lower(least, x, floor));
            };
            let mut chains = [zero.splat(f64::INFINITY); CHAINS];
            // The last block overlaps the one before it, which a minimum does not mind.
            for index in 0..values.len().div_ceil(width) {
                let block = &values[last.min(index * width)..][..width];
                for i in 0..CHAINS {
                    chains[i] = lower(chains[i], zero.load(&block[i * V::LANES..]), floor);
                }
            }
            for i in 1..CHAINS {
                chains[0] = chains[i].if_below(chains[0], chains[i], chains[0]);
            }
            let mut least = f64::INFINITY;
            for lane in 0..V::LANES {
                let value = chains[0].lane(lane);
                least = if value < least { value } else { least };
            }
            least
        }
    }

    SimdLevel::current().run(Least(values, floor))
}
