//! The search for a node's best split.

use super::bins::{BINS, Binned, LANES, MISSING};
use risk_core::numeric::simd::SimdLevel;

/// A gradient above a hessian, each 32 bits of fixed point. One integer addition sums both,
/// exactly, so a child's histogram is its parent's less its sibling's. Sums cannot overflow;
/// the inner loops wrap only so that builds with overflow checks still vectorise.
pub type Sums = i64;

/// The fixed-point size of all absolute gradients together, which also bounds the hessians.
pub const FULL_SCALE: f64 = (1u32 << 30) as f64;

/// Takes values in fixed-point units. Every row gets some weight, so only an empty node has none.
#[inline(always)]
pub fn pack(gradient: f64, hessian: f64) -> Sums {
    // After this addition the low bits hold the nearest integer.
    let round = |value: f64| (value + 1.5 * (1u64 << 52) as f64).to_bits() as i32;
    (i64::from(round(gradient)) << 32) | i64::from(round(hessian).max(1))
}

#[inline(always)]
pub fn hessian(sums: Sums) -> i32 {
    sums as i32
}

/// The sums of each bin and lane of one block of features.
pub type Histogram = [Sums; BINS * LANES];

pub fn accumulate(binned: &Binned, rows: &[u32], sums: &[Sums], histograms: &mut [Histogram]) {
    histograms.as_flattened_mut().fill(0);
    for &row in rows {
        let sums = sums[row as usize];
        for (histogram, cells) in histograms.iter_mut().zip(binned.row(row as usize)) {
            for &cell in cells {
                let bin = &mut histogram[usize::from(cell) % (BINS * LANES)];
                *bin = bin.wrapping_add(sums);
            }
        }
    }
}

/// The regularised loss of one node's leaves.
#[derive(Clone, Copy)]
pub struct Objective {
    /// The worth of one fixed-point unit.
    pub unit: f32,
    pub l1: f32,
    pub l2: f32,
    pub min_child_weight: f32,
    /// The bounds on a leaf, which monotone splits above it have narrowed.
    pub lowest: f32,
    pub highest: f32,
}

#[derive(Clone, Copy)]
pub struct Leaf {
    pub value: f32,
    /// Twice the fall in loss; negative if the bounds force a step uphill.
    pub score: f32,
    pub weight: f32,
}

impl Objective {
    #[inline(always)]
    pub fn leaf(&self, sums: Sums) -> Leaf {
        let limit = |x: f32, low: f32, high: f32| {
            let x = if x > low { x } else { low };
            if x < high { x } else { high }
        };
        let gradient = (sums >> 32) as i32 as f32 * self.unit;
        let weight = hessian(sums) as f32 * self.unit;
        let shrunk_gradient = limit(gradient, -self.l1, self.l1) - gradient;
        let value = limit(shrunk_gradient / (weight + self.l2), self.lowest, self.highest);
        let cost = 2.0 * (gradient * value + self.l1 * value.abs());
        Leaf { value, score: -(cost + (weight + self.l2) * value * value), weight }
    }

    /// The score of two leaves, or minus infinity if the split is not allowed.
    #[inline(always)]
    fn score(&self, left: Sums, total: Sums, direction: f32) -> f32 {
        let (left, right) = (self.leaf(left), self.leaf(total.wrapping_sub(left)));
        let least = if left.weight < right.weight { left.weight } else { right.weight };
        let is_allowed = (least >= self.min_child_weight)
            & (least > 0.0)
            & (direction * (right.value - left.value) >= 0.0);
        if is_allowed { left.score + right.score } else { f32::NEG_INFINITY }
    }

    /// The best of the splits that start the left side from `left` in each lane.
    #[inline(always)]
    fn scan(
        &self,
        histogram: &Histogram,
        mut left: [Sums; LANES],
        total: Sums,
        directions: &[f32; LANES],
    ) -> ([f32; LANES], [u32; LANES]) {
        let (mut scores, mut bins) = ([f32::NEG_INFINITY; LANES], [0; LANES]);
        for (bin, sums) in (0..).zip(&histogram.as_chunks::<LANES>().0[..MISSING]) {
            for lane in 0..LANES {
                left[lane] = left[lane].wrapping_add(sums[lane]);
                let score = self.score(left[lane], total, directions[lane]);
                bins[lane] = if score > scores[lane] { bin } else { bins[lane] };
                scores[lane] = if score > scores[lane] { score } else { scores[lane] };
            }
        }
        (scores, bins)
    }

    /// The split whose leaves score highest, if that is above `floor`. A feature's direction is 1
    /// or -1 if it is monotone, 0 if it is free, and NaN if it is not to be used.
    pub fn best_split(
        &self,
        histograms: &[Histogram],
        total: Sums,
        directions: &[[f32; LANES]],
        mut floor: f32,
    ) -> Option<Candidate> {
        let mut best = None;
        for (block, (histogram, directions)) in histograms.iter().zip(directions).enumerate() {
            let missing = histogram.as_chunks::<LANES>().0[MISSING];
            let sides = [(false, [0; LANES]), (true, missing)];
            for (missing_goes_left, start) in
                sides.into_iter().take(1 + usize::from(missing != [0; LANES]))
            {
                let (scores, bins) = SimdLevel::current().auto_vectorize(
                    #[inline(always)]
                    || self.scan(histogram, start, total, directions),
                );
                for lane in 0..LANES {
                    if scores[lane] > floor {
                        floor = scores[lane];
                        best = Some((block, lane, bins[lane] as usize, missing_goes_left));
                    }
                }
            }
        }
        let (block, lane, bin, missing_goes_left) = best?;
        let sums = |bin: usize| histograms[block][bin * LANES + lane];
        let left =
            (0..=bin).map(sums).sum::<Sums>() + Sums::from(missing_goes_left) * sums(MISSING);
        // If training saw no missing value here, one will follow most of the weight.
        let unseen_goes_left = sums(MISSING) == 0 && hessian(left) > hessian(total - left);
        let missing_goes_left = missing_goes_left || unseen_goes_left;
        Some(Candidate { feature: block * LANES + lane, bin, missing_goes_left, left })
    }
}

pub struct Candidate {
    pub feature: usize,
    /// The last bin on the left.
    pub bin: usize,
    pub missing_goes_left: bool,
    pub left: Sums,
}
