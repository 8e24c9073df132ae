//! Newton's method for a likelihood that is known only by its values.

use super::newton::{Accuracy, Evaluation, Progress, Region, Search};

/// Brings the search's tolerance to 1e-5 in the log-likelihood, above the error of the differences.
const DAMPING: f64 = 1e-3;

/// Maximises within `region`, by finite differences over `steps`. `likelihood` is given all the
/// points of one iteration at once, and must allow a step beyond the region.
pub fn maximize_by_differences<const N: usize>(
    start: [f64; N],
    steps: [f64; N],
    region: &impl Region,
    likelihood: impl Fn(&[[f64; N]]) -> Vec<f64>,
) -> Option<[f64; N]> {
    let free: Vec<usize> = (0..N).filter(|&i| !region.bounds()[i].is_held()).collect();
    if free.is_empty() {
        return Some(start);
    }
    let pairs: Vec<_> = (0..free.len()).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    let moved = |mut point: [f64; N], i: usize, sign: f64| {
        point[i] += sign * steps[i];
        point
    };
    let mut search = Search::new(N, Accuracy::DOUBLE);
    search.start(&start, region);
    loop {
        let centre: [f64; N] = search.point().try_into().ok()?;
        let mut points = vec![centre];
        for sign in [1.0, -1.0] {
            points.extend(free.iter().map(|&i| moved(centre, i, sign)));
        }
        points.extend(pairs.iter().map(|&(i, j)| moved(moved(centre, free[i], 1.0), free[j], 1.0)));

        let values = likelihood(&points);
        let rises: Vec<f64> = values[1..].iter().map(|x| DAMPING * (x - values[0])).collect();
        let (up, down, across) = (&rises, &rises[free.len()..], &rises[2 * free.len()..]);
        let mut evaluation = Evaluation { value: DAMPING * values[0], ..Evaluation::new(N) };
        for (place, &i) in free.iter().enumerate() {
            evaluation.gradient[i] = (up[place] - down[place]) / (2.0 * steps[i]);
            evaluation.set_hessian(i, i, (up[place] + down[place]) / (steps[i] * steps[i]));
        }
        for (&(i, j), both) in pairs.iter().zip(across) {
            let area = steps[free[i]] * steps[free[j]];
            evaluation.set_hessian(free[i], free[j], (both - up[i] - up[j]) / area);
        }
        match search.report(&mut evaluation, region) {
            Progress::Evaluate => {}
            Progress::Converged => return search.point().try_into().ok(),
            Progress::Failed => return None,
        }
    }
}
