//! Resamples, and how often their intervals hold the truth.

use crate::common::*;
use risk_core::{Pool, Run, bootstrap::*, forecast};

fn resamples(values: &[f64], count: usize, options: &str) -> Vec<f64> {
    Resamples::new(series(values), count, options).unwrap().to_vec(&Run::default()).unwrap()
}

fn interval(returns: &[f64], text: &str, options: &str, run: &Run) -> BootstrapRisk {
    let bootstrap = BootstrapMethod::new(&method(text), options).unwrap();
    bootstrap_risk(series(returns), level(0.95), &bootstrap, run).unwrap().expect(text)
}

/// The share of `trials` whose 90% interval holds their true VaR.
fn coverage(
    trials: u64,
    text: &str,
    options: &str,
    sample: impl Fn(&str) -> (Vec<f64>, f64),
) -> f64 {
    let holds = |seed: &u64| {
        let (returns, truth) = sample(&format!("seed={}", seed + 1000));
        let options = format!("level=0.9, seed={seed}, {options}");
        let var = interval(&returns, text, &options, &Run::default()).var;
        (var.lower..=var.upper).contains(&truth)
    };
    (0..trials).filter(holds).count() as f64 / trials as f64
}

#[test]
fn blocks_have_the_lengths_and_bounds_of_their_scheme() {
    let rows: Vec<f64> = (0..100).map(f64::from).collect();
    let moving = resamples(&rows, 200, "scheme=moving_block, block=8");
    for block in moving.chunks(100).flat_map(|resample| resample.chunks(8)) {
        assert!(block.windows(2).all(|pair| pair[1] == pair[0] + 1.0));
    }
    assert!(moving.contains(&0.0) && moving.contains(&99.0));
    for (options, restart) in [("scheme=stationary, block=8", 0.125), ("scheme=iid", 1.0)] {
        let drawn = resamples(&rows, 2000, options);
        let pairs = drawn.chunks(100).flat_map(|resample| resample.windows(2));
        let jumps = pairs.filter(|pair| pair[1] != (pair[0] + 1.0) % 100.0).count();
        assert_close(jumps as f64 / 198_000.0, restart * 0.99, 0.02);
        assert_close(drawn.iter().filter(|&&row| row == 0.0).count() as f64, 2000.0, 0.1);
    }
    assert_refused(Resamples::new(series(&rows), 1, "scheme=stationary, block=101"), "101");
}

#[test]
fn the_interval_is_the_percentiles_of_the_method_on_the_resamples() {
    // Rounding makes ties, which counting must handle as sorting does.
    let returns: Vec<f64> = draw(&[0.0], &[9.0], 150, "").iter().map(|x| x.round()).collect();
    for text in ["historical", "historical(quantile=order, horizon=4)", "normal"] {
        let drawn = resamples(&returns, 41, "scheme=stationary");
        let es = |sample| forecast(series(sample), level(0.95), &method(text)).unwrap().unwrap().es;
        let mut plain: Vec<f64> = drawn.chunks(150).map(|sample| es(sample).unwrap()).collect();
        plain.sort_by(f64::total_cmp);
        let options = "scheme=stationary, resamples=41, level=0.5";
        let found = interval(&returns, text, options, &Run::default()).es.unwrap();
        assert_eq!((found.lower, found.upper), (plain[10], plain[30]), "{text}");
    }
}

#[test]
fn intervals_cover_the_var_of_independent_returns() {
    for text in ["historical", "normal", "historical(decay=0.998)"] {
        let sample = |seed: &str| (draw(&[0.0], &[1.0], 500, seed), 1.644854);
        let share = coverage(300, text, "resamples=200", sample);
        assert!((0.84..0.95).contains(&share), "{text}: {share}");
    }
}

#[test]
fn only_blocks_cover_the_var_of_dependent_returns() {
    let sample = |seed: &str| {
        let autoregress = |last: &mut f64, shock: f64| {
            *last = 0.8 * *last + 0.6 * shock;
            Some(*last)
        };
        (draw(&[0.0], &[1.0], 2000, seed).into_iter().scan(0.0, autoregress).collect(), 1.644854)
    };
    let share =
        |scheme| coverage(200, "historical", &format!("resamples=200, scheme={scheme}"), sample);
    assert!(share("iid") < 0.72 && share("moving_block") > 0.82 && share("stationary") > 0.82);
}

#[test]
fn intervals_cover_the_conditional_var_of_garch_returns() {
    for text in ["garch", "fhs", "ensemble(version=1)", "ensemble"] {
        let share = coverage(100, text, "resamples=96", |seed| {
            let (returns, next) = clustered(&draw(&[0.0], &[1.0], 1000, seed), 1);
            (returns, 1.644854 * next[0])
        });
        assert!((0.8..0.97).contains(&share), "{text}: {share}");
    }
}

#[test]
fn every_method_has_an_interval_with_the_same_bits_on_any_threads() {
    let (returns, _) = clustered(&draw(&[0.0], &[1.0], 800, "dist=t, nu=8"), 1);
    let pool = Pool::new(2).unwrap();
    let plain = ["student_t", "cornish_fisher", "evt", "monte_carlo", "ewma(tail=historical)"];
    for text in plain.into_iter().chain(["gjr(mean=ar1, tail=evt)", "fhs(horizon=3, paths=2000)"]) {
        let found = interval(&returns, text, "resamples=60", &Run::default());
        assert_eq!(
            found,
            interval(&returns, text, "resamples=60", &Run::default().with_pool(&pool))
        );
        for Interval { lower, estimate, upper, .. } in [found.var, found.es.unwrap()] {
            assert!(
                lower < estimate && estimate < upper && upper < 2.0 * lower,
                "{text}: {found:?}"
            );
        }
    }
}
