//! Streams against the batch functions.

use proptest::prelude::*;
use risk_core::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, Series, Stream,
    volatility::{GarchFit, garch_fit},
};

const GARCH: &str = "garch(mu=0.01, omega=0.02, alpha1=0.08, beta1=0.9)";

/// Uniform on (-1, 1), from Knuth's linear congruential generator.
fn uniforms(mut state: u64) -> impl Iterator<Item = f64> {
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state as i64) as f64 / i64::MAX as f64
    })
}

/// A GJR path with heavy tails.
fn market(seed: u64, rows: usize) -> Vec<f64> {
    let path = uniforms(seed).scan(1.0, |variance: &mut f64, u| {
        let value = variance.sqrt() * 0.55 * libm::log((1.0 + u) / (1.0 - u));
        let weight = if value < 0.0 { 0.13 } else { 0.03 };
        *variance = 0.03 + weight * value * value + 0.89 * *variance;
        Some(value)
    });
    path.take(rows).collect()
}

fn new(window: usize, level: f64, method: &str) -> Stream {
    Stream::new(window, Confidence::new(level).unwrap(), &method.parse().unwrap()).unwrap()
}

fn batch_of(stream: &Stream, returns: &[f64], method: &Method) -> Estimate<Forecast> {
    risk_core::forecast(Series::new(returns).unwrap(), stream.confidence(), method).unwrap()
}

fn batch(stream: &Stream) -> Estimate<Forecast> {
    batch_of(stream, stream.returns(), stream.method())
}

fn fit(returns: &[f64], method: &str) -> Estimate<GarchFit> {
    garch_fit(Series::new(returns).unwrap(), &method.parse().unwrap()).unwrap()
}

/// The same reason, or numbers within `tolerance` of the larger of VaR and the volatility.
#[track_caller]
fn assert_close(stream: &mut Stream, tolerance: f64) {
    let (ours, theirs) = (stream.forecast(), batch(stream));
    let context = format!("{} at {}: {ours:?}, {theirs:?}", stream.method(), stream.pushes());
    let (Ok(a), Ok(b)) = (ours, theirs) else { return assert_eq!(ours, theirs, "{context}") };
    let numbers = |x: Forecast| [x.var, x.es.unwrap(), x.volatility.unwrap_or(0.0)];
    let scale = numbers(b).into_iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    for (a, b) in numbers(a).into_iter().zip(numbers(b)) {
        assert!((a - b).abs() <= tolerance * scale, "{context}");
    }
}

proptest! {
    #[test]
    fn historical_has_the_bits_of_the_batch(
        levels in prop::collection::vec((-400..400i32, any::<bool>()), 300),
        coarseness in prop::sample::select(vec![1, 50, 399]),
        trend in -4..5i32,
        window in 1..90usize,
        level in prop::sample::select(vec![0.5, 0.9, 0.975, 0.999]),
        quantile in prop::sample::select(vec!["linear", "order", "loss"]),
        es in prop::sample::select(vec!["integral", "tail_mean", "beyond"]),
    ) {
        let method = format!("historical(quantile={quantile}, es={es}, horizon=3, min_obs=1)");
        let mut stream = new(window, level, &method);
        for (day, (value, is_read)) in (0..).zip(levels) {
            stream.push(f64::from((value + trend * day) / coarseness) * -0.001).unwrap();
            if is_read {
                prop_assert_eq!(stream.forecast(), batch(&stream));
            }
        }
    }

    #[test]
    fn normal_agrees_through_outliers_offsets_and_flat_stretches(
        seed: u64,
        window in 2..70usize,
        offset in prop::sample::select(vec![0.0, 3.0, 50.0, 1e9]),
        outlier in prop::sample::select(vec![1e4, 1e15, -1e70, f64::MAX]),
        ddof in 0..2,
    ) {
        let mut returns: Vec<f64> = market(seed, 400).iter().map(|x| x + offset).collect();
        returns[100] = outlier;
        returns[200..280].fill(offset);
        let mut stream = new(window, 0.99, &format!("normal(ddof={ddof}, horizon=4)"));
        for value in returns {
            stream.push(value).unwrap();
            assert_close(&mut stream, 1e-12);
        }
    }
}

#[test]
fn a_filter_has_the_bits_of_the_batch_over_its_whole_history() {
    let returns = market(1, 400);
    for method in [
        "ewma(variance=2, horizon=10, scaling=sqrt)",
        "gjr(p=2, q=2, mean=ar1, dist=t, mu=0.1, ar1=0.2, omega=0.1, alpha1=0.02, alpha2=0.03, \
         gamma1=0.1, gamma2=0, beta1=0.5, beta2=0.3, nu=6, variance=2)",
        "egarch(mu=0, omega=0.01, alpha1=0.1, gamma1=-0.1, beta1=0.97, variance=2)",
        "aparch(mu=0, omega=0.02, alpha1=0.1, gamma1=0.4, beta1=0.85, delta=1.3, variance=2)",
        "cgarch(mu=0, omega=0.02, alpha1=0.1, beta1=0.6, rho=0.98, phi=0.04, variance=2)",
    ] {
        // With several lags the start-up also reads the sample, so that window is long.
        let is_first_order = !method.contains("p=2");
        let mut stream = new(if is_first_order { 3 } else { 250 }, 0.99, method);
        for (day, &value) in returns.iter().enumerate() {
            stream.push(value).unwrap();
            if is_first_order || day < 250 {
                let whole = batch_of(&stream, &returns[..=day], stream.method());
                assert_eq!(stream.forecast(), whole, "{method} at {day}");
            } else {
                assert_close(&mut stream, 1e-13);
            }
        }
    }
}

#[test]
fn a_filter_forgets_its_start_at_the_rate_of_beta() {
    for (method, window, tolerance) in
        [("ewma", 250, 1e-5), ("ewma", 1000, 1e-13), (GARCH, 250, 1e-9), (GARCH, 1000, 1e-13)]
    {
        let mut stream = new(window, 0.99, method);
        for (day, value) in market(2, 3000).into_iter().enumerate() {
            stream.push(value).unwrap();
            assert_close(&mut stream, if day < window { 0.0 } else { tolerance });
        }
    }
}

#[test]
fn a_model_fitted_elsewhere_gives_the_batch_with_its_parameters() {
    let returns = market(3, 700);
    for method in [
        "garch",
        "gjr(dist=skewt, mean=ar1, tail=historical, quantile=order)",
        "egarch(dist=ged, tail=evt)",
        "aparch(delta=1.5, horizon=5, paths=1000)",
    ] {
        let mut stream = new(600, 0.975, method);
        stream.push_many(Series::new(&returns[..650]).unwrap());
        assert_eq!(stream.forecast(), Err(NoEstimate::NotFitted));
        let model = fit(stream.returns(), method).unwrap();
        stream.refit().unwrap();
        assert_eq!(stream.forecast(), batch(&stream), "{method}");
        stream.push_many(Series::new(&returns[650..]).unwrap());
        stream.set_model(&model).unwrap();
        let kept = batch_of(&stream, stream.returns(), &model.method.parse().unwrap());
        assert_eq!(stream.forecast().unwrap(), kept.unwrap(), "{method}");
    }
}

#[test]
fn what_is_refused_changes_nothing() {
    let returns = market(4, 300);
    let mut stream = new(200, 0.99, "fhs(mu=0)");
    stream.push_many(Series::new(&returns).unwrap());
    stream.refit().unwrap();
    let before = (stream.save(), stream.forecast());
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert!(matches!(stream.push(value), Err(Error::NotFinite { index: 300, .. })));
    }
    for other in ["gjr(mu=0)", "garch(mu=0, dist=t)", "garch"] {
        assert!(stream.set_model(&fit(&returns, other).unwrap()).is_err(), "{other}");
    }
    assert_eq!((stream.save(), stream.forecast()), before);

    stream.push_many(Series::new(&[0.0; 200]).unwrap());
    let before = stream.save();
    assert_eq!(stream.refit(), Err(NoEstimate::NoVariation));
    assert_eq!(stream.save(), before);
}

#[test]
fn a_filter_recovers_once_an_overflow_or_a_halt_has_left_the_window() {
    for method in ["ewma", "ewma(tail=historical)"] {
        for disturbance in [vec![1e200], vec![0.0; 12_000]] {
            let mut stream = new(100, 0.99, method);
            stream.push_many(Series::new(&[market(5, 150), disturbance].concat()).unwrap());
            assert!(stream.forecast().is_err());
            assert_eq!(stream.forecast(), batch(&stream));
            stream.push_many(Series::new(&market(6, 1000)).unwrap());
            let mut fresh = new(100, 0.99, method);
            fresh.push_many(Series::new(&market(6, 1000)).unwrap());
            let ratio = stream.forecast().unwrap().var / fresh.forecast().unwrap().var;
            assert!((ratio - 1.0).abs() < 1e-12, "{method}: {ratio}");
        }
    }
}

#[test]
fn stale_parameters_are_refused_as_in_a_rolling_run() {
    let returns = market(7, 500);
    let mut stream = new(500, 0.99, "garch");
    stream.push_many(Series::new(&returns).unwrap());
    stream.refit().unwrap();
    returns.iter().for_each(|value| stream.push(value * 1e-3).unwrap());
    assert!(matches!(stream.forecast(), Err(NoEstimate::Implausible { .. })));
}

#[test]
fn a_restored_stream_goes_on_with_the_same_bits() {
    let returns = market(8, 330);
    let methods = ["historical", "historical(decay=0.98)", "normal", "student_t", "ewma", GARCH];
    for method in methods.into_iter().chain(["fhs(mean=ar1, q=2)", "gjr(dist=t)"]) {
        for window in [100, 101] {
            let (mut original, mut restored) = (new(window, 0.9, method), new(window, 0.9, method));
            for (day, &value) in returns.iter().enumerate() {
                if day % 7 == 0 {
                    restored = Stream::load(&restored.save()).unwrap();
                }
                if day % 80 == 0 {
                    assert_eq!(restored.refit(), original.refit());
                }
                assert_eq!(restored.forecast(), original.forecast(), "{method} at {day}");
                assert_eq!(restored.push(value), original.push(value));
            }
            assert!(original.forecast().is_ok(), "{method}");
        }
    }
}

#[test]
fn every_fit_is_restored_as_it_was_even_on_a_boundary() {
    let mut boundaries = 0;
    for process in ["garch", "gjr", "egarch", "aparch", "cgarch"] {
        for options in ["dist=t", "dist=ged, mean=zero", "dist=skewt, p=2, mean=ar1"] {
            let options =
                if process == "cgarch" { &options.replace("p=2", "p=1") } else { options };
            for seed in 0..12 {
                let light: Vec<f64> = uniforms(seed).take(120).map(|u| u * 1e-4).collect();
                let returns = if seed % 3 == 0 { light } else { market(seed, 120) };
                if let Ok(fit) = fit(&returns, &format!("{process}({options})")) {
                    boundaries += usize::from(fit.at_boundary);
                    assert_eq!(GarchFit::load(&fit.save()), Ok(fit));
                }
            }
        }
    }
    assert!(boundaries > 20, "{boundaries}");
}

#[test]
fn altered_bytes_under_a_right_checksum_are_refused_or_usable() {
    let mut stream = new(60, 0.9, "fhs(check=false)");
    stream.push_many(Series::new(&market(9, 70)).unwrap());
    stream.refit().unwrap();
    for saved in [stream.save(), fit(stream.returns(), "gjr").unwrap().save()] {
        let content = &saved[..saved.len() - 4];
        for (index, mask) in (8..content.len()).flat_map(|i| [1, 0x40, 0x80].map(|x| (i, x))) {
            let mut bytes = content.to_vec();
            bytes[index] ^= mask;
            bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
            assert!(matches!(GarchFit::load(&bytes), Ok(_) | Err(Error::BadBytes(_))));
            match Stream::load(&bytes) {
                Err(error) => assert!(matches!(error, Error::BadBytes(_)), "{error}"),
                Ok(mut stream) => {
                    stream.push(0.5).unwrap();
                    assert!(stream.forecast().ok().is_none_or(|found| found.var.is_finite()));
                }
            }
        }
    }
}

/// A million returns in a loop, one of them a bad tick, are pushed a hundred times.
fn assert_no_drift(method: &str, tolerance: f64) {
    let mut returns = market(10, 1_000_003);
    returns[500_000] = -1e9;
    let mut stream = new(1000, 0.99, method);
    for _ in 0..100 {
        stream.push_many(Series::new(&returns).unwrap());
        assert_close(&mut stream, tolerance);
    }
    assert!(stream.pushes() > 100_000_000 && stream.forecast().is_ok());
}

#[test]
fn historical_does_not_drift() {
    assert_no_drift("historical", 0.0);
}

#[test]
fn normal_does_not_drift() {
    assert_no_drift("normal", 1e-13);
}

#[test]
fn ewma_does_not_drift() {
    assert_no_drift("ewma", 1e-13);
}

#[test]
fn garch_does_not_drift() {
    assert_no_drift(GARCH, 1e-13);
}
