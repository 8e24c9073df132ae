//! The shape of the losses beyond VaR under the null hypothesis of an ES backtest.

use crate::{
    Confidence, Error,
    distribution::{normal, student_t::StudentT},
    numeric::{
        elementary::{exp, ln, unit_circle},
        simd::SimdLevel,
    },
    options::{Domain, Options, Shortest},
    random::Stream,
};

/// The tail of a normal or Student t distribution beyond its VaR.
pub struct NullTail {
    /// `None` for the normal.
    pub nu: Option<f64>,
    var: f64,
    es: f64,
}

impl NullTail {
    /// Reads `dist` and `nu`. The default is about as heavy as the shocks of daily returns.
    pub fn read(options: &mut Options, confidence: Confidence) -> Result<Self, Error> {
        let tail = confidence.tail();
        if !options.choice("dist", true, &[("normal", false), ("t", true)])? {
            let z = normal::quantile(tail);
            return Ok(Self { nu: None, var: -z, es: normal::density(z) / tail });
        }
        let domain = Domain {
            description: "a number above 2, at most 10000",
            contains: |nu| nu > 2.0 && nu <= 1e4,
        };
        let law = StudentT::standard(options.number("nu", 5.0, domain)?);
        let x = law.quantile(tail);
        Ok(Self { nu: Some(law.nu), var: -x, es: -law.partial_mean(x) / tail })
    }

    pub fn name(&self) -> String {
        self.nu.map_or("normal".to_owned(), |nu| format!("t(nu={})", Shortest(nu)))
    }

    /// A loss's excess over VaR, in units of `ES - VaR`, so that its mean is 1. `stock` holds the
    /// draws that earlier calls made and did not use.
    pub fn draw_excess(&self, stock: &mut Vec<f64>, stream: &mut Stream) -> f64 {
        loop {
            if let Some(loss) = stock.pop() {
                return (loss - self.var) / (self.es - self.var);
            }
            stock.extend(self.candidates(stream).into_iter().filter(|&loss| loss > self.var));
        }
    }

    /// Both laws are a radius times the cosine of a uniform angle (Box-Muller, Bailey). Only radii
    /// beyond the VaR can give a loss beyond it, so only those are drawn.
    fn candidates(&self, stream: &mut Stream) -> [f64; 256] {
        let (mut losses, mut turns) = ([0.0; 256], [0.0; 256]);
        stream.fill_uniform(&mut losses);
        stream.fill_uniform(&mut turns);
        let floor = self.var * self.var;
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                for (loss, &turn) in losses.iter_mut().zip(&turns) {
                    let exponential = -2.0 * ln(*loss);
                    let square = match self.nu {
                        None => floor + exponential,
                        Some(nu) => (nu + floor) * exp(exponential / nu) - nu,
                    };
                    *loss = square.sqrt() * unit_circle(turn).0.abs();
                }
            },
        );
        losses
    }
}
