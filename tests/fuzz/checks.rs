//! What must hold for any bytes. The fuzz targets run it, and so does `cargo test`.

use risk_core::{
    Basket, Confidence, Error, Estimate, Forecast, Measured, Method, Rolling, Run, Series, Stream,
    bootstrap::BootstrapMethod,
    extremes::Peaks,
    margin::MarginModel,
    pnl::Hierarchy,
    portfolio::{self, DccFit, PortfolioMethod, RollingMethod},
    simulation::PathTail,
    volatility::{self, GarchFit},
};
use risk_learn::{
    flow::{Flow, Observations},
    parse_method, warning,
};

fn returns() -> Vec<f64> {
    let shock = |day: u32| f64::from(day * day % 101) / 50.0 - 1.0;
    (0..120)
        .map(|day| shock(day) * shock(day + 7).abs() * f64::from(1 + day / 40) / 100.0)
        .collect()
}

fn confidence() -> Confidence {
    Confidence::new(0.95).expect("it is in range")
}

fn assert_finite(numbers: impl IntoIterator<Item = f64>) {
    numbers
        .into_iter()
        .for_each(|number| assert!(number.is_finite(), "{number} passes for a result"));
}

fn is_share(number: f64) -> bool {
    (0.0..=1.0).contains(&number)
}

/// Whether a forecast takes milliseconds. The printed method has only plain integers.
fn is_brief(method: &Method) -> bool {
    let text = method.to_string();
    let paths = text.split("paths=").nth(1).and_then(|rest| rest.split([',', ')']).next());
    let simulates =
        method.horizon() > 1 || text.starts_with("monte_carlo") || text.starts_with("copula");
    let paths = paths.map_or(100_000, |paths| paths.parse().expect("paths are printed in full"));
    !text.starts_with("flow") && (!simulates || paths * method.horizon() <= 200_000)
}

fn check_forecast(forecast: Estimate<Forecast>, method: &Method) {
    let Ok(Forecast { var, es, volatility, pit, .. }) = forecast else {
        return;
    };
    assert_finite([var].into_iter().chain(es).chain(volatility));
    assert!(pit.is_none_or(is_share), "{method}: the PIT is {pit:?}");
    let may_cross = ["edgeworth", "check=false", "es=integral"];
    if !may_cross.iter().any(|rule| method.to_string().contains(rule)) {
        assert!(es.is_err() || es.is_ok_and(|es| es >= var), "{method}: ES {es:?}, VaR {var}");
    }
}

/// The returns and their readings, with `edits`. Each is a row, a count of rows and a number: an
/// odd count sets readings to the number, an even one returns, and 0 multiplies all returns by it.
fn rows(edits: &[u8]) -> [Vec<f64>; 2] {
    let mut columns =
        [returns(), returns().iter().map(|value| (value.abs() - 1e-4).max(0.0)).collect()];
    for &[row, count, ref number @ ..] in edits.as_chunks::<10>().0 {
        let (column, number) = (&mut columns[usize::from(count % 2)], f64::from_le_bytes(*number));
        match usize::from(count.div_ceil(2)) {
            0 => column.iter_mut().for_each(|value| *value *= number),
            count => column.iter_mut().skip(row.into()).take(count).for_each(|x| *x = number),
        }
    }
    columns
}

/// A method string or options, and after a zero byte any edits to the rows that it runs on.
pub fn text(bytes: &[u8]) {
    saved_by(bytes);
}

/// Checks the input of [`text`], and returns the fits and streams that it makes, as stored.
pub fn saved_by(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let Some(Ok(text)) = parts.next().map(str::from_utf8) else {
        return Vec::new();
    };
    let _ = (text.parse::<Peaks>(), text.parse::<MarginModel>(), text.parse::<warning::Settings>());
    let _ = BootstrapMethod::new(&Method::default(), text);
    let _ = PortfolioMethod::new(&Method::default(), text);
    let _ = RollingMethod::new(&Method::default(), text);
    let Ok(method) = parse_method(text) else {
        return Vec::new();
    };
    let again = parse_method(&method.to_string()).expect("a printed method parses");
    assert_eq!(again, method);
    let [returns, readings] = rows(parts.next().unwrap_or_default());
    let (true, Ok(returns)) = (is_brief(&method), Series::new(&returns)) else {
        return Vec::new();
    };
    // Whatever is saved must load.
    let mut saved = Vec::new();
    let pairs = Basket::new(returns, 2).expect("their number is even");
    if let Ok(Ok(fit)) = portfolio::dcc_fit(pairs, &method, &Run::default()) {
        check_dcc(DccFit::load(&fit.save()).expect("a saved fit loads"));
        saved.push(fit.save());
    }
    if let Ok(Ok(fit)) = portfolio::copula_fit(pairs, &method, &Run::default()) {
        assert!(fit.lower_tail_dependence.iter().copied().all(is_share));
    }
    for data in returns.with_measure(&readings).into_iter().chain([returns.into()]) {
        let [forecast, repeated] =
            [&method, &again].map(|x| risk_core::forecast(data, confidence(), x));
        assert_eq!(format!("{forecast:?}"), format!("{repeated:?}"));
        forecast.into_iter().for_each(|forecast| check_forecast(forecast, &method));
        check_periods(data, &method);
        if let Ok(Ok(fit)) = volatility::garch_fit(data, &method) {
            check_garch(GarchFit::load(&fit.save()).expect("a saved fit loads"));
            saved.push(fit.save());
        }
        if let Ok(mut stream) = Stream::new(100, confidence(), &method)
            && stream.push_many_with(data).is_ok()
        {
            let _ = stream.refit();
            check_stream(load_stream(&stream.save()).expect("a saved stream loads"));
            saved.push(stream.save());
        }
    }
    saved
}

/// The results that have a row for each period.
fn check_periods(data: Measured, method: &Method) {
    if let Ok(rolling) = Rolling::new(data, data.returns().values().len() - 1, confidence(), method)
    {
        rolling.with_pit().for_each(|_, &forecast| check_forecast(forecast, method));
    }
    if let Ok(Ok(path)) = volatility::garch_path(data, confidence(), method) {
        assert_finite(path.iter().flat_map(|row| [row.volatility, row.residual, row.var]));
        assert_finite(path.iter().flat_map(|row| row.es));
        assert!(path.iter().flat_map(|row| row.regime_probability).all(is_share));
    }
    if let Ok(Ok(coming)) = volatility::garch_term_structure(data, method) {
        assert_finite(coming.iter().flat_map(|period| [period.variance, period.total_variance]));
    }
}

/// Every stored format. The checksum is made right, so that the fields are reached.
pub fn stored(bytes: &[u8]) {
    let mut bytes = bytes[..bytes.len().saturating_sub(4)].to_vec();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let _ = GarchFit::load(&bytes).map(check_garch);
    let _ = DccFit::load(&bytes).map(check_dcc);
    let _ = load_stream(&bytes).map(check_stream);
    let _ = PathTail::load(&bytes).map(check_tail);
    let _ = Hierarchy::load(&bytes).map(check_hierarchy);
    let _ = Flow::load(&bytes).map(check_flow);
    let _ = warning::Model::load(&bytes).map(check_warning);
}

fn load_stream(bytes: &[u8]) -> Result<Stream, Error> {
    Stream::load_with(bytes, risk_learn::registry())
}

fn check_garch(fit: GarchFit) {
    assert_finite(fit.half_life.into_iter().chain(fit.long_run_volatility));
    assert!(!fit.persistence.is_nan());
    let errors = fit.parameters.iter().map(|parameter| parameter.std_errors);
    assert!(
        errors.flat_map(|x| [x.hessian, x.outer_product, x.robust]).flatten().all(|x| x >= 0.0)
    );
    assert_eq!(GarchFit::load(&fit.save()).map(|again| again.save()), Ok(fit.save()));
}

fn check_dcc(fit: DccFit) {
    assert_finite(fit.covariance.iter().chain(&fit.mean).copied());
    assert!(fit.correlation.iter().chain(&fit.long_run_correlation).all(|rho| rho.abs() <= 1.0));
    let weights = vec![1.0; fit.mean.len()];
    for options in ["horizon=1, paths=100", "horizon=2, paths=100"] {
        let weights = Series::new(&weights).expect("they are finite");
        if let Ok(Ok(risk)) = fit.risk(weights, confidence(), options, &Run::default()) {
            assert_finite([risk.var.total].into_iter().chain(risk.es.map(|es| es.total)));
        }
    }
    assert_eq!(DccFit::load(&fit.save()).map(|again| again.save()), Ok(fit.save()));
}

fn check_stream(mut stream: Stream) {
    if !is_brief(stream.method()) || stream.window() > 10_000 {
        return;
    }
    let mut again = load_stream(&stream.save()).expect("a saved stream loads");
    for value in [0.01, -0.03, 0.0] {
        assert_eq!(format!("{:?}", stream.forecast()), format!("{:?}", again.forecast()));
        check_forecast(stream.forecast(), stream.method());
        stream.push(value).and(again.push(value)).expect("it is finite");
        assert_eq!(stream.push_with(value, 0.02), again.push_with(value, 0.02));
    }
    assert!(stream.measure().is_none_or(|readings| readings.len() == stream.returns().len()));
}

fn check_hierarchy(mut firm: Hierarchy) {
    let saved = firm.save().expect("what was loaded fits");
    assert_eq!(Hierarchy::load(&saved).and_then(|again| again.save()), Ok(saved));
    if is_brief(firm.method()) {
        let (node, pnl) = (firm.nodes() - 1, vec![-1.0; firm.scenarios()]);
        let impacts = firm.what_if(node, &pnl).expect("the node and the vector are right");
        assert_finite(impacts.iter().flat_map(|impact| impact.var_after));
    }
}

fn check_tail(tail: PathTail) {
    let _ = tail.merge(&tail);
    if let Ok(Ok(risk)) = tail.risk() {
        let precision = risk.precision;
        assert_finite([risk.var, precision.effective_sample_size, precision.tail_sample_size]);
        assert_finite(risk.es);
        assert!(risk.es.is_ok_and(|es| es >= risk.var) && precision.effective_sample_size > 0.0);
    }
}

fn check_flow(flow: Flow) {
    let (weights, run) = (vec![1.0; flow.assets()], Run::default());
    assert_finite(flow.features().iter().flat_map(|feature| [feature.minimum, feature.maximum]));
    assert_finite(
        flow.history().iter().flat_map(|x| x.validation_loglik.into_iter().chain([x.train_loglik])),
    );
    if let Ok(risk) = flow.risk(Some(&weights), confidence(), "paths=100, resamples=0", &run) {
        assert_finite([risk.var, risk.es]);
        assert!(risk.es >= risk.var);
    }
    let point = Series::new(&weights).and_then(|point| Observations::new(point, flow.assets()));
    let point = point.expect("it has the flow's assets");
    flow.log_density(point).into_iter().chain(flow.decode(point)).for_each(assert_finite);
    assert!(Flow::load(&flow.save()).is_ok());
}

fn check_warning(model: warning::Model) {
    let rows = [0.0, 0.05, f64::NAN].map(|value| vec![value; model.names().len()]);
    let table = warning::Table::new(model.names().to_vec(), rows.concat(), vec![None; 3]);
    let rows = table.and_then(|table| model.explain(&table, &Run::default()));
    for row in rows.expect("the table has the model's features").into_iter().flatten() {
        assert!(is_share(row.probability));
        assert_finite(row.contributions.into_iter().chain([row.margin, row.base_margin]));
    }
}
