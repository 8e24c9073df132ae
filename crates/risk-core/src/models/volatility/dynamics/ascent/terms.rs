//! A period's part in a likelihood, and the sums of those parts in each lane.

use crate::{
    distribution::{Family, Law, Local, OfShape, ShapeTerms, WithLaw},
    numeric::{
        jet::gather,
        newton::Evaluation,
        real::{Float, MAX_SINGLE_LANES},
    },
};

/// The most coordinates of a search.
pub const MOST: usize = 12;

/// The points of the searches that share a pass.
pub struct Points {
    /// For each coordinate, its value in each lane.
    coordinates: [[f64; MAX_SINGLE_LANES]; MOST],
    terms: [ShapeTerms<f64>; MAX_SINGLE_LANES],
    pub family: Family,
}

impl Points {
    pub fn new(family: Family) -> Self {
        let terms = [ShapeTerms::new(OfShape::constant(0.25), &[]); MAX_SINGLE_LANES];
        Self { coordinates: [[0.25; MAX_SINGLE_LANES]; MOST], terms, family }
    }

    /// The gradient of the law's peak in a lane's shape.
    pub fn peak_gradient(&self, lane: usize) -> &[f64] {
        &self.terms[lane].ln_peak.gradient[..self.family.shapes().len()]
    }

    /// Sets a lane's point, which ends with the law's shape.
    pub fn aim(&mut self, lane: usize, point: &[f64]) {
        for (lanes, &value) in self.coordinates.iter_mut().zip(point) {
            lanes[lane] = value;
        }
        let shape = &point[point.len() - self.family.shapes().len()..];
        let variable = |i: usize| OfShape::variable(shape.get(i).copied().unwrap_or(0.0), i);
        self.terms[lane] = self.family.shape_terms([variable(0), variable(1)]);
    }

    #[inline(always)]
    pub fn coordinate<F: Float>(&self, zero: F, index: usize) -> F {
        gather(zero, self.coordinates[index][..F::LANES].iter().copied())
    }

    /// The laws, where `family` is theirs. If it is a constant, a pass is compiled for it alone.
    #[inline(always)]
    pub fn density<F: Float>(&self, zero: F, family: Family) -> Density<F> {
        let lanes = &self.terms[..F::LANES];
        let mut terms = ShapeTerms::new(OfShape::from_lanes(zero, lanes, |x| &x.ln_peak), &[]);
        for index in 0..family.terms() {
            terms.others[index] = OfShape::from_lanes(zero, lanes, |x| &x.others[index]);
        }
        Density { family, shapes: family.shapes().len(), terms }
    }
}

/// The law of each lane. A pass that branches on the family in each period need not be compiled
/// for every law.
pub struct Density<F> {
    family: Family,
    pub shapes: usize,
    terms: ShapeTerms<F>,
}

impl<F: Float> Density<F> {
    /// [`Law::kernel`].
    #[inline(always)]
    pub fn kernel(&self, z: F) -> Local<F> {
        struct At<'a, F>(&'a ShapeTerms<F>, F, &'a mut Local<F>);
        impl<F: Float> WithLaw for At<'_, F> {
            #[inline(always)]
            fn run<L: Law>(self) {
                *self.2 = L::kernel(self.0, self.1);
            }
        }
        let mut kernel = Local::constant(z);
        self.family.run(At(&self.terms, z, &mut kernel));
        kernel
    }
}

/// The derivatives of a period's log-density in its residual e, its variance h and the shape,
/// apart from those of the law's peak.
#[derive(Clone, Copy)]
pub struct Term<F> {
    /// The law's kernel, to which the log-density adds the peak and `-ln h / 2`.
    pub kernel: F,
    pub e: F,
    pub h: F,
    pub shape: [F; 2],
    pub ee: F,
    pub eh: F,
    pub hh: F,
    pub e_shape: [F; 2],
    pub h_shape: [F; 2],
    pub shape_shape: [[F; 2]; 2],
}

impl<F: Float> Term<F> {
    /// At the standardised residual `z`, where `root` is `1 / √h`.
    #[inline(always)]
    pub fn new(density: &Density<F>, z: F, root: F) -> Self {
        let law = density.kernel(z);
        let (inverse, second) = (root * root, &law.hessian);
        let per_h = inverse * -0.5;
        let (scaling, mixed) = (law.gradient[0] * z + 1.0, second[0][0] * z + law.gradient[0]);
        let z_per_h = z * per_h;
        Self {
            kernel: law.value,
            e: law.gradient[0] * root,
            h: scaling * per_h,
            shape: [law.gradient[1], law.gradient[2]],
            ee: second[0][0] * inverse,
            eh: mixed * root * per_h,
            hh: (mixed * z + (scaling + scaling)) * (per_h * per_h),
            e_shape: [second[1][0] * root, second[2][0] * root],
            h_shape: [second[1][0] * z_per_h, second[2][0] * z_per_h],
            shape_shape: [[second[1][1], second[2][1]], [second[2][1], second[2][2]]],
        }
    }
}

/// How a period's residual and variance move with the `M` coordinates of the mean, which come
/// first, and how the variance moves with `OWN` more, which start at `own_at`.
pub struct Tangents<F, const M: usize, const OWN: usize> {
    /// The residual falls by these.
    pub regressors: [F; M],
    pub mean: [F; M],
    pub own: [F; OWN],
    pub own_at: usize,
}

/// A likelihood in each lane. Only `hessian[i][j]` with `j <= i` is kept.
pub struct Totals<F> {
    pub value: F,
    pub gradient: [F; MOST],
    pub hessian: [[F; MOST]; MOST],
}

impl<F: Float> Totals<F> {
    #[inline(always)]
    pub fn new(zero: F) -> Self {
        Self { value: zero, gradient: [zero; MOST], hessian: [[zero; MOST]; MOST] }
    }

    /// Adds `weight` times a term's derivatives, apart from the part that the variance's second
    /// derivatives bring. The law's `shapes` coordinates start at `shape_at`.
    #[inline(always)]
    pub fn add<const M: usize, const OWN: usize>(
        &mut self,
        weight: F,
        term: &Term<F>,
        by: &Tangents<F, M, OWN>,
        (shape_at, shapes): (usize, usize),
    ) {
        let (h, hh, eh, at) = (weight * term.h, weight * term.hh, weight * term.eh, by.own_at);
        for i in 0..M {
            let with_h = hh * by.mean[i] - eh * by.regressors[i];
            let with_e = eh * by.mean[i] - weight * term.ee * by.regressors[i];
            self.gradient[i] += h * by.mean[i] - weight * term.e * by.regressors[i];
            for j in i..M {
                self.hessian[j][i] += with_h * by.mean[j] - with_e * by.regressors[j];
            }
            for j in 0..OWN {
                self.hessian[at + j][i] += with_h * by.own[j];
            }
        }
        for i in 0..OWN {
            self.gradient[at + i] += h * by.own[i];
            let with_h = hh * by.own[i];
            for j in 0..OWN {
                if j <= i {
                    self.hessian[at + i][at + j] += with_h * by.own[j];
                }
            }
        }
        for s in 0..2 {
            if s >= shapes {
                break;
            }
            let (with_h, with_e) = (weight * term.h_shape[s], weight * term.e_shape[s]);
            self.gradient[shape_at + s] += weight * term.shape[s];
            let row = &mut self.hessian[shape_at + s];
            for j in 0..M {
                row[j] += with_h * by.mean[j] - with_e * by.regressors[j];
            }
            for j in 0..OWN {
                row[at + j] += with_h * by.own[j];
            }
            for j in 0..s + 1 {
                row[shape_at + j] += weight * term.shape_shape[s][j];
            }
        }
    }

    /// Adds the law's peak for so many periods, and hands each lane's likelihood over.
    #[inline(always)]
    pub fn finish(mut self, density: &Density<F>, periods: F, out: &mut [Evaluation]) {
        let (size, peak) = (out[0].gradient.len(), density.terms.ln_peak.scale(periods));
        let at = size - density.shapes;
        self.value += peak.value;
        for i in 0..density.shapes {
            self.gradient[at + i] += peak.gradient[i];
            for j in 0..i + 1 {
                self.hessian[at + i][at + j] += peak.hessian[i][j];
            }
        }
        let mut entries = [[[F::Element::default(); MAX_SINGLE_LANES]; MOST + 1]; MOST];
        for i in 0..size {
            self.gradient[i].store(&mut entries[i][MOST]);
            for j in 0..i + 1 {
                self.hessian[i][j].store(&mut entries[i][j]);
            }
        }
        for (lane, evaluation) in out.iter_mut().enumerate() {
            evaluation.value = self.value.lane(lane);
            for i in 0..size {
                evaluation.gradient[i] = entries[i][MOST][lane].into();
                for j in 0..i + 1 {
                    evaluation.set_hessian(i, j, entries[i][j][lane].into());
                }
            }
        }
    }
}
