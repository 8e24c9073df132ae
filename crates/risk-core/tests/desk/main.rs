//! P&L vectors, hierarchies, option models and margin, against closed forms and plain twins.

#[path = "../simulation/common.rs"]
#[expect(dead_code, reason = "it is shared")]
mod common;
mod hierarchy;
mod margin;
mod options;
mod vectors;

/// Heavy-tailed values, `columns` to a row.
fn noise(rows: usize, columns: usize, seed: u64) -> Vec<f64> {
    common::draw(&[0.0], &[1.0], (rows * columns).max(100), &format!("dist=t, nu=4, seed={seed}"))
        [..rows * columns]
        .to_vec()
}
