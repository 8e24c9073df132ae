//! The leading principal components of a table, without the matrix of its products.

use super::correlation::{eigen, square};
use crate::{
    Error, memory,
    numeric::vectors::{add_scaled, inner},
    random::Stream,
};

/// A vector that keeps less than this share of its length has nothing new in it.
const EXHAUSTED: f64 = 1e-7;
/// The residual of a component, over the largest eigenvalue, at which it counts as found.
const TOLERANCE: f64 = 1e-10;

/// Removes from `vector` what `basis` spans, and scales it to unit length. Returns the length that
/// it had then, unless that was rounding.
fn orthonormalize(vector: &mut [f64], basis: &[Vec<f64>]) -> Option<f64> {
    let before = inner(vector, vector).sqrt();
    // A second pass removes what the rounding of the first left.
    for known in basis.iter().chain(basis) {
        add_scaled(vector, -inner(vector, known), known);
    }
    let length = inner(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length);
    (length > EXHAUSTED * before).then_some(length)
}

/// The scores of the first `count` components of `columns`, none of which is longer than 1, as
/// orthonormal vectors. There are fewer if the table's rank is lower.
///
/// This is Lanczos's method with full reorthogonalisation (Golub and Van Loan 2013, 10.3). Each
/// step is one pass over the table.
pub fn leading_scores(columns: &[Vec<f64>], count: usize) -> Result<Vec<Vec<f64>>, Error> {
    let rows = columns[0].len();
    let combine = |amount: &mut dyn FnMut(&[f64]) -> f64| {
        let mut sum = memory::repeated(0.0, rows);
        columns.iter().for_each(|column| add_scaled(&mut sum, amount(column), column));
        sum
    };
    let mut stream = Stream::new(0, 0);
    let mut fresh = |basis: &[Vec<f64>]| {
        let mut vector = combine(&mut |_| stream.uniform() - 0.5);
        orthonormalize(&mut vector, basis).map(|_| vector)
    };
    // The table's products, seen from the basis, are tridiagonal.
    let (mut basis, mut diagonal, mut beside) = (Vec::new(), Vec::new(), Vec::new());
    let (mut next, mut check_at) = (fresh(&basis), count + 10);
    while let Some(vector) = next {
        let mut image = combine(&mut |column| inner(column, &vector));
        diagonal.push(inner(&image, &vector));
        basis.push(vector);
        let length = orthonormalize(&mut image, &basis);
        beside.push(length.unwrap_or(0.0));
        let is_spent = basis.len() >= rows.min(columns.len()).min(4 * count + 200);
        next = if length.is_some() { Some(image) } else { fresh(&basis) }.filter(|_| !is_spent);
        if next.is_some() && (basis.len() < check_at || length.is_none()) {
            continue;
        }
        check_at = basis.len() + 10.max(basis.len() / 4);
        let found = eigen(&square(basis.len(), |i, j| match i.abs_diff(j) {
            0 => diagonal[i],
            1 => beside[i.min(j)],
            _ => 0.0,
        })?)?;
        let (values, vectors, last) = (found.eigenvalues, found.eigenvectors, basis.len() - 1);
        let mut leading: Vec<usize> = (0..=last).collect();
        leading.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        leading.truncate(count);
        let is_found =
            |&k: &usize| (beside[last] * vectors[(last, k)]).abs() <= TOLERANCE * values.max();
        if next.is_none() || leading.iter().all(is_found) {
            let score = |&k: &usize| {
                let mut score = memory::repeated(0.0, rows);
                (0..=last)
                    .for_each(|step| add_scaled(&mut score, vectors[(step, k)], &basis[step]));
                score
            };
            return Ok(leading.iter().map(score).collect());
        }
    }
    Ok(Vec::new())
}
