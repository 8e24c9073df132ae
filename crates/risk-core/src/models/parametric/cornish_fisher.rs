//! The Cornish-Fisher expansion: a normal quantile corrected for skewness and kurtosis.

use crate::{
    Confidence, Error, Estimate, NoEstimate,
    distribution::normal,
    numeric::{moments::Moments, roots::bisect},
    options::Options,
    predictive::{Distribution, Predictive, Risk},
};

#[derive(Clone, Copy, Debug)]
pub struct CornishFisher {
    pub ddof: usize,
    /// Whether ES is the "modified ES" of Boudt, Peterson and Croux (2008).
    edgeworth: bool,
    /// Whether to refuse a tail where the expansion is no quantile function.
    pub check: bool,
}

impl CornishFisher {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        Ok(Self {
            ddof: super::read_ddof(options)?,
            edgeworth: options.choice("es", false, &[("integral", false), ("edgeworth", true)])?,
            check: options.flag("check", true)?,
        })
    }

    /// The defaults, for moments that come from no sample.
    pub fn plain(check: bool) -> Self {
        Self { ddof: 0, edgeworth: false, check }
    }

    pub fn expansion(&self, skewness: f64, excess_kurtosis: f64) -> Expansion {
        Expansion { skewness, excess_kurtosis, options: *self }
    }

    pub fn fit(&self, window: &[f64]) -> Estimate<Predictive> {
        let moments = Moments::of(window)?;
        let deviation = moments.deviation_with(window.len(), self.ddof);
        let (skewness, excess_kurtosis) = moments.skewness_and_excess_kurtosis(window, deviation);
        let expansion = self.expansion(skewness, excess_kurtosis);
        Ok(Predictive::new(expansion).placed(moments.mean, deviation).with_volatility(deviation))
    }
}

/// The distribution of `q(Z)`, where Z is normal and
/// `q(z) = z + (z² - 1) S / 6 + (z³ - 3z) K / 24 - (2z³ - 5z) S² / 36`.
#[derive(Clone, Copy, Debug)]
pub struct Expansion {
    skewness: f64,
    excess_kurtosis: f64,
    options: CornishFisher,
}

impl Expansion {
    /// The coefficients of q, lowest first.
    fn cubic(&self) -> [f64; 4] {
        let (s, k) = (self.skewness / 6.0, self.excess_kurtosis / 24.0);
        [-s, 1.0 - 3.0 * k + 5.0 * s * s, s, k - 2.0 * s * s]
    }

    fn quantile(&self, z: f64) -> f64 {
        self.cubic().iter().rev().fold(0.0, |sum, coefficient| sum * z + coefficient)
    }

    /// `low`, the points between where q turns, and `high`.
    fn monotone_pieces(&self, low: f64, high: f64) -> Vec<f64> {
        let [_, linear, square, cube] = self.cubic();
        let larger = -(square + (square * square - 3.0 * cube * linear).sqrt().copysign(square));
        let turns = [larger / (3.0 * cube), linear / larger];
        let mut edges: Vec<f64> = turns.into_iter().filter(|&z| low < z && z < high).collect();
        edges.extend([low, high]);
        edges.sort_by(f64::total_cmp);
        edges
    }

    /// The tail asked for is sound if q rises from a tenth of its probability, and ends below the
    /// median. A test of the whole line would refuse many real windows whose tails are sound.
    fn is_sound(&self, tail: f64, z: f64) -> bool {
        let far = normal::quantile(0.1 * tail);
        self.monotone_pieces(far, z).len() == 2
            && self.quantile(far) < self.quantile(z)
            && self.quantile(z) <= self.quantile(0.0)
    }

    /// The unchecked VaR and ES, each followed by its derivatives by S and by K.
    pub fn slopes(&self, confidence: Confidence) -> [[f64; 3]; 2] {
        let (tail, s, k) = (confidence.tail(), self.skewness, self.excess_kurtosis);
        let z = normal::quantile(tail);
        let q = self.quantile(z);
        let q_by_s = (z * z - 1.0) / 6.0 - z * (2.0 * z * z - 5.0) * s / 18.0;
        let q_by_k = z * (z * z - 3.0) / 24.0;
        let var = [-q, -q_by_s, -q_by_k];
        let unchecked = CornishFisher { check: false, ..self.options }.expansion(s, k);
        let es = unchecked.risk(confidence).and_then(|risk| risk.es).expect("nothing is refused");
        if !self.options.edgeworth {
            let by_s = z / 6.0 - (2.0 * z * z - 1.0) * s / 18.0;
            let scale = normal::density(z) / tail;
            return [var, [es, scale * by_s, scale * (z * z - 1.0) / 24.0]];
        }
        if es == -q {
            return [var, var];
        }
        let (q2, scale) = (q * q, normal::density(q) / tail);
        let terms_by_q =
            q2 * s / 2.0 + q * ((q2 - 6.0) * q2 + 3.0) * s * s / 12.0 + q * (q2 - 1.0) * k / 6.0;
        let by_q = scale * terms_by_q - q * es;
        let by_s = scale * (q * q2 / 6.0 + (((q2 - 9.0) * q2 + 9.0) * q2 + 3.0) * s / 36.0);
        let by_k = scale * ((q2 - 2.0) * q2 - 1.0) / 24.0;
        [var, [es, by_s + by_q * q_by_s, by_k + by_q * q_by_k]]
    }
}

impl Distribution for Expansion {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        const UNSOUND: NoEstimate = NoEstimate::OutsideDomain(
            "the Cornish-Fisher expansion is not a quantile function in this tail, at this skewness \
             and kurtosis (check=false gives the raw formula)",
        );
        let (tail, s, k) = (confidence.tail(), self.skewness, self.excess_kurtosis);
        let z = normal::quantile(tail);
        if self.options.check && !self.is_sound(tail, z) {
            return Err(UNSOUND);
        }
        let q = self.quantile(z);
        let es = if self.options.edgeworth {
            let q2 = q * q;
            let terms = q * q2 * s / 6.0
                + (((q2 - 9.0) * q2 + 9.0) * q2 + 3.0) * s * s / 72.0
                + ((q2 - 2.0) * q2 - 1.0) * k / 24.0;
            (normal::density(q) * (1.0 + terms) / tail).max(-q)
        } else {
            let terms = z * s / 6.0 + (z * z - 1.0) * k / 24.0 - (2.0 * z * z - 1.0) * s * s / 36.0;
            normal::density(z) * (1.0 + terms) / tail
        };
        Ok(Risk {
            var: 0.0 - q,
            es: if self.options.check && es < -q { Err(UNSOUND) } else { Ok(es) },
        })
    }

    /// `P(q(Z) <= x)`, which is a distribution function even where q is not monotone.
    fn cdf(&self, x: f64) -> f64 {
        let mass = |piece: &[f64]| {
            let rises = self.quantile(piece[0]) < self.quantile(piece[1]);
            let crossing = bisect(piece[0], piece[1], |z| (self.quantile(z) <= x) == rises);
            let (low, high) = if rises { (piece[0], crossing) } else { (crossing, piece[1]) };
            if low > 0.0 {
                normal::cdf(-low) - normal::cdf(-high)
            } else {
                normal::cdf(high) - normal::cdf(low)
            }
        };
        self.monotone_pieces(-38.0, 38.0).windows(2).map(mass).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::quadrature::to_infinity;

    fn expansion(skewness: f64, excess_kurtosis: f64, check: bool) -> Expansion {
        Expansion {
            skewness,
            excess_kurtosis,
            options: CornishFisher { ddof: 0, edgeworth: false, check },
        }
    }

    #[test]
    fn a_tail_that_turns_back_has_no_estimate_unless_unchecked() {
        let confidence = Confidence::new(0.99).unwrap();
        assert!(matches!(
            expansion(3.0, 12.0, true).risk(confidence),
            Err(NoEstimate::OutsideDomain(_))
        ));
        assert!((expansion(3.0, 12.0, false).risk(confidence).unwrap().var + 0.46).abs() < 0.005);
    }

    #[test]
    fn a_fold_in_the_centre_leaves_a_sound_tail_alone() {
        let folded = expansion(-0.3, 11.0, true);
        assert!(folded.quantile(-0.1) > folded.quantile(0.1));
        let risk = folded.risk(Confidence::new(0.99).unwrap()).unwrap();
        assert!((folded.cdf(-risk.var) - 0.01).abs() < 1e-14);
    }

    #[test]
    fn es_is_the_integral_of_the_quantile() {
        let (expansion, z) = (expansion(-0.6, 3.0, true), normal::quantile(0.025));
        let integral = to_infinity(1.0 / 32.0, |x| {
            expansion.quantile(z - x.min(50.0)) * normal::density(z - x)
        });
        let es = expansion.risk(Confidence::new(0.975).unwrap()).unwrap().es.unwrap();
        assert!((es + integral / 0.025).abs() < 1e-12);
    }
}
