//! One constrained Newton step: an active-set pass over the quadratic model.

use super::newton::Bound;

/// The linear constraint `gradient · step <= slack`.
#[derive(Clone, Copy)]
pub struct Cap<'a> {
    pub gradient: &'a [f64],
    pub slack: f64,
}

/// Workspace for steps in a fixed number of parameters; solving allocates nothing.
#[derive(Clone)]
pub struct StepSolver {
    step: Vec<f64>,
    direction: Vec<f64>,
    /// The model's gradient at the end of `step`.
    slope: Vec<f64>,
    pinned: Vec<bool>,
    /// For each parameter, how much of the cap's pivot a unit of it displaces.
    shares: Vec<f64>,
    factor: Vec<f64>,
    /// Whether the model is concave along the last step.
    pub is_concave: bool,
}

#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

impl StepSolver {
    pub fn new(size: usize) -> Self {
        Self {
            step: vec![0.0; size],
            direction: vec![0.0; size],
            slope: vec![0.0; size],
            pinned: vec![false; size],
            shares: vec![0.0; size],
            factor: vec![0.0; size * size],
            is_concave: false,
        }
    }

    pub fn step(&self) -> &[f64] {
        &self.step
    }

    /// Finds a feasible step that raises `gradient · s - s' curvature s / 2`, and returns
    /// `gradient · s`, which is zero only at a constrained stationary point.
    pub fn solve(
        &mut self,
        point: &[f64],
        gradient: &[f64],
        curvature: &[f64],
        bounds: &[Bound],
        cap: Option<Cap>,
    ) -> f64 {
        // The loops of the usual sizes are unrolled.
        match point.len() {
            4 => self.of_size(4).solve(&point[..4], gradient, curvature, bounds, cap),
            5 => self.of_size(5).solve(&point[..5], gradient, curvature, bounds, cap),
            6 => self.of_size(6).solve(&point[..6], gradient, curvature, bounds, cap),
            7 => self.of_size(7).solve(&point[..7], gradient, curvature, bounds, cap),
            size => self.of_size(size).solve(point, gradient, curvature, bounds, cap),
        }
    }

    #[inline(always)]
    fn of_size(&mut self, size: usize) -> Workspace<'_> {
        Workspace {
            step: &mut self.step[..size],
            direction: &mut self.direction[..size],
            slope: &mut self.slope[..size],
            pinned: &mut self.pinned[..size],
            shares: &mut self.shares[..size],
            factor: &mut self.factor[..size * size],
            is_concave: &mut self.is_concave,
        }
    }
}

/// The fields of a [`StepSolver`], with lengths that the compiler can see.
struct Workspace<'a> {
    step: &'a mut [f64],
    direction: &'a mut [f64],
    slope: &'a mut [f64],
    pinned: &'a mut [bool],
    shares: &'a mut [f64],
    factor: &'a mut [f64],
    is_concave: &'a mut bool,
}

impl Workspace<'_> {
    #[inline(always)]
    fn solve(
        &mut self,
        point: &[f64],
        gradient: &[f64],
        curvature: &[f64],
        bounds: &[Bound],
        cap: Option<Cap>,
    ) -> f64 {
        let size = point.len();
        let (gradient, curvature, bounds) =
            (&gradient[..size], &curvature[..size * size], &bounds[..size]);
        let cap = cap.map(|cap| Cap { gradient: &cap.gradient[..size], ..cap });
        *self.is_concave = true;
        self.step.fill(0.0);
        self.slope.copy_from_slice(gradient);
        for i in 0..size {
            self.pinned[i] = bounds[i].is_held() || bounds[i].is_reached(point[i]);
        }
        let mut active_cap = cap.filter(|cap| cap.slack <= 1e-12);
        self.release(point, curvature, bounds, &mut active_cap);

        // Walk along the direction; at each constraint met, turn and follow it.
        loop {
            let (mut length, mut blocker) = (1.0, None);
            for i in (0..size).filter(|&i| self.direction[i] != 0.0) {
                let wall = if self.direction[i] < 0.0 { bounds[i].lower } else { bounds[i].upper };
                let room = (wall - point[i] - self.step[i]) / self.direction[i];
                if room < length {
                    (length, blocker) = (room.max(0.0), Some(i));
                }
            }
            if let (Some(cap), None) = (cap, active_cap) {
                let rate = dot(cap.gradient, self.direction);
                let room = (cap.slack - dot(cap.gradient, self.step)) / rate;
                if rate > 0.0 && room < length {
                    (length, blocker) = (room.max(0.0), Some(size));
                }
            }
            // Under negative curvature a later leg can undo the ascent of the earlier ones.
            let decrement = dot(gradient, self.step);
            if length * dot(gradient, self.direction) < -0.5 * decrement {
                return decrement;
            }
            for i in 0..size {
                self.step[i] += length * self.direction[i];
            }
            match blocker {
                None => return dot(gradient, self.step),
                Some(i) if i == size => active_cap = cap,
                Some(i) => self.pinned[i] = true,
            }
            for i in 0..size {
                self.slope[i] = gradient[i] - dot(&curvature[i * size..][..size], self.step);
            }
            self.aim(curvature, active_cap);
        }
    }

    /// Frees, one at a time, the constraints that the model pulls away from.
    #[inline(always)]
    fn release(
        &mut self,
        point: &[f64],
        curvature: &[f64],
        bounds: &[Bound],
        cap: &mut Option<Cap>,
    ) {
        let size = point.len();
        loop {
            let pivot = self.aim(curvature, *cap);
            let force =
                |i: usize| self.slope[i] - dot(&curvature[i * size..][..size], self.direction);
            let multiplier = match (*cap, pivot) {
                (Some(cap), Some(pivot)) => force(pivot) / cap.gradient[pivot],
                _ => 0.0,
            };
            if multiplier < 0.0 {
                *cap = None;
                continue;
            }
            let (mut strongest, mut chosen) = (0.0, None);
            for i in (0..size).filter(|&i| self.pinned[i] && !bounds[i].is_held()) {
                let pull = force(i) - cap.map_or(0.0, |cap| multiplier * cap.gradient[i]);
                let inward = if point[i] <= bounds[i].lower { pull } else { -pull };
                let strength = inward / (curvature[i * size + i].abs().sqrt() + 1e-100);
                if strength > strongest {
                    (strongest, chosen) = (strength, Some(i));
                }
            }
            match chosen {
                Some(i) => self.pinned[i] = false,
                None => return,
            }
        }
    }

    /// Sets `direction` to the Newton direction for `slope` that leaves pinned parameters and the
    /// active cap as they are. Returns the parameter that was solved for to hold the cap.
    #[inline(always)]
    fn aim(&mut self, curvature: &[f64], cap: Option<Cap>) -> Option<usize> {
        let size = self.step.len();
        let mut pivot = None;
        self.factor.copy_from_slice(curvature);
        self.direction.copy_from_slice(self.slope);
        if let Some(Cap { gradient, .. }) = cap {
            let moving = (0..size).filter(|&i| !self.pinned[i] && gradient[i] != 0.0);
            pivot = moving.max_by(|&a, &b| gradient[a].abs().total_cmp(&gradient[b].abs()));
            pivot.inspect(|&pivot| self.eliminate(pivot, gradient, curvature));
        }
        // What does not move has a row and a column of the identity.
        for i in 0..size {
            if self.pinned[i] || Some(i) == pivot {
                for j in 0..size {
                    (self.factor[i * size + j], self.factor[j * size + i]) = (0.0, 0.0);
                }
                (self.factor[i * size + i], self.direction[i]) = (1.0, 0.0);
            }
        }
        *self.is_concave &= solve_as_definite(self.factor, self.direction);
        if let Some(pivot) = pivot {
            self.direction[pivot] = 0.0 - dot(self.shares, self.direction);
        }
        pivot
    }

    /// Puts the other parameters in the place of the one that holds the cap.
    fn eliminate(&mut self, pivot: usize, cap_gradient: &[f64], curvature: &[f64]) {
        let size = self.step.len();
        for i in 0..size {
            self.shares[i] = cap_gradient[i] / cap_gradient[pivot];
            self.direction[i] -= self.shares[i] * self.slope[pivot];
            for j in 0..=i {
                self.factor[i * size + j] +=
                    self.shares[i] * self.shares[j] * curvature[pivot * size + pivot]
                        - self.shares[i] * curvature[pivot * size + j]
                        - self.shares[j] * curvature[i * size + pivot];
            }
        }
    }
}

/// Solves a symmetric system (lower triangle given) in place by LDL', taking each pivot's absolute
/// value so that the solution ascends even where the likelihood is not concave. Returns whether
/// the matrix was positive definite.
#[inline(always)]
pub fn solve_as_definite(matrix: &mut [f64], vector: &mut [f64]) -> bool {
    let (size, mut is_definite) = (vector.len(), true);
    // The upper triangle takes L', the lower one L D, and the diagonal 1 / D.
    for row in 0..size {
        let floor = 1e-12 * matrix[row * size + row].abs() + 1e-12;
        for column in 0..=row {
            let mut entry = matrix[row * size + column];
            for k in 0..column {
                entry -= matrix[row * size + k] * matrix[k * size + column];
            }
            if column < row {
                matrix[row * size + column] = entry;
                matrix[column * size + row] = entry * matrix[column * size + column];
                vector[row] -= matrix[column * size + row] * vector[column];
            } else {
                is_definite &= entry > 0.0;
                matrix[row * size + row] = 1.0 / entry.abs().max(floor);
            }
        }
    }
    for row in (0..size).rev() {
        let later = dot(&matrix[row * size + row + 1..(row + 1) * size], &vector[row + 1..]);
        vector[row] = vector[row] * matrix[row * size + row] - later;
    }
    is_definite
}
