//! Finding the few worst of many scenarios with hardly a branch, for a what-if's latency.
//!
//! The values are dealt into columns. The k-th least of the columns' minima is a bound that at least
//! k values reach, and seldom many more. Only the columns that reach it are then searched.

use crate::numeric::simd::SimdLevel;

const COLUMNS: usize = 128;

pub fn suits(scenarios: usize, count: usize) -> bool {
    count <= 40 && scenarios >= COLUMNS
}

#[inline(always)]
fn lower(minima: &mut [f64], values: &[f64]) {
    for (least, &value) in minima.iter_mut().zip(values) {
        *least = if value < *least { value } else { *least };
    }
}

/// The `count`-th least of the minima of `GROUPS` groups of columns.
#[inline(always)]
fn bound<const GROUPS: usize>(minima: &[f64; COLUMNS], count: usize) -> f64 {
    let mut groups = [f64::INFINITY; GROUPS];
    minima.as_chunks::<GROUPS>().0.iter().for_each(|minima| lower(&mut groups, minima));
    let mut below = [0i64; GROUPS];
    for other in groups {
        for group in 0..GROUPS {
            below[group] += i64::from(other < groups[group]);
        }
    }
    let mut bounds: [f64; GROUPS] = std::array::from_fn(|group| {
        if below[group] < count as i64 { -groups[group] } else { f64::INFINITY }
    });
    let mut width = GROUPS;
    while width > 1 {
        width /= 2;
        let (kept, folded) = bounds.split_at_mut(width);
        lower(kept, folded);
    }
    -bounds[0]
}

/// The places of the `count` least values, of all within rounding of them, and of a few more.
/// `places` is longer than `values`.
pub fn shortlist<'a>(values: &[f64], count: usize, places: &'a mut [u32]) -> &'a [u32] {
    let (minima, bound) = SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            let (mut minima, (rows, rest)) =
                ([f64::INFINITY; COLUMNS], values.as_chunks::<COLUMNS>());
            for row in rows {
                lower(&mut minima, row);
            }
            lower(&mut minima, rest);
            (
                minima,
                if count <= 16 { bound::<32>(&minima, count) } else { bound::<64>(&minima, count) },
            )
        },
    );
    let bound = bound + 8.0 * f64::EPSILON * bound.abs();
    let (mut columns, mut reached) = ([0u8; 2 * COLUMNS], 0u8);
    for (column, &least) in minima.iter().enumerate() {
        columns[usize::from(reached)] = column as u8;
        reached += u8::from(least <= bound);
    }
    let mut found = 0;
    for (row, values) in values.chunks(COLUMNS).enumerate() {
        for &column in &columns[..usize::from(reached)] {
            let value = values.get(usize::from(column)).unwrap_or(&f64::INFINITY);
            places[found] = (row * COLUMNS) as u32 + u32::from(column);
            found += usize::from(*value <= bound);
        }
    }
    &places[..found]
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn it_holds_the_worst_and_their_ties_once_each(
            levels in prop::collection::vec(-999..999i32, COLUMNS..700),
            coarseness in prop::sample::select(vec![1, 100, 2000]),
            count in 1..=40usize,
        ) {
            let values: Vec<f64> = levels.iter().map(|level| f64::from(level / coarseness)).collect();
            let (mut sorted, mut places) = (values.clone(), vec![0; values.len() + 1]);
            sorted.sort_by(f64::total_cmp);
            let mut found: Vec<f64> = shortlist(&values, count, &mut places).iter().map(|&at| values[at as usize]).collect();
            found.sort_by(f64::total_cmp);
            prop_assert!(found.len() >= sorted.partition_point(|&value| value <= sorted[count - 1]));
            prop_assert_eq!(&found[..], &sorted[..found.len()]);
        }
    }
}
