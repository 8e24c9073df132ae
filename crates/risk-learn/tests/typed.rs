//! Every key and name that a builder can write is one that its reader takes.

use risk_core::{
    Basket, Confidence, Error, Method, Run, Series, backtest, bootstrap, comparison, covariance,
    portfolio,
    simulation::{Draws, Gbm},
    typed::*,
};
use risk_learn::{
    flow::{Flow, Observations},
    typed::*,
    warning,
};

fn returns() -> Vec<f64> {
    (0..200).map(|day| libm::sin(f64::from(day * day)) / 100.0).collect()
}

#[test]
fn methods() -> Result<(), Error> {
    let evt = Method::evt().estimator(Estimator::Pwm).check(false);
    let t = Method::monte_carlo().dist(Dist::T).nu(4.0);
    let fixed = Method::garch().mean(Mean::Zero).q(0).parameter("omega", 1e-300);
    let built = [
        (
            Method::historical().horizon(5).horizon(2).min_obs(9).build(),
            "historical(horizon=2, min_obs=9)",
        ),
        (
            Method::historical().quantile(Quantile::Order).es(Es::Beyond).decay(0.9).build(),
            "historical(quantile=order, es=beyond, decay=0.9)",
        ),
        (Method::normal().scaling(Scaling::Exact).ddof(1).build(), "normal(scaling=exact, ddof=1)"),
        (
            Method::student_t().nu(5.0).stale(Stale::Keep).refit_every(2).build(),
            "student_t(nu=5, refit_every=2, stale=keep)",
        ),
        (Method::cornish_fisher().es(Es::Edgeworth).build(), "cornish_fisher(es=edgeworth)"),
        (evt.threshold_loss(0.02).build(), "evt(threshold_loss=0.02, estimator=pwm, check=false)"),
        (t.seed(3).build(), "monte_carlo(seed=3, dist=t, nu=4)"),
        (
            Method::monte_carlo().sampling(Sampling::Importance).shift(2.0).build(),
            "monte_carlo(sampling=importance, shift=2)",
        ),
        (
            Method::ewma().tail(Tail::Evt).threshold_quantile(0.8).paths(500).build(),
            "ewma(tail=evt, threshold_quantile=0.8, paths=500)",
        ),
        (
            fixed.parameter("alpha1", 0.5).variance(2.0).build(),
            "garch(q=0, mean=zero, omega=1e-300, alpha1=0.5, variance=2)",
        ),
        (
            Method::egarch().p(2).mean(Mean::Ar1).dist(Dist::SkewT).build(),
            "egarch(p=2, dist=skewt, mean=ar1)",
        ),
        (
            Method::aparch().dist(Dist::Ged).scaling(Scaling::Sqrt).build(),
            "aparch(dist=ged, scaling=sqrt)",
        ),
        (Method::figarch().parameter("d", 0.4).build(), "figarch(d=0.4)"),
        (Method::two_speed().power(2).measure(true).build(), "two_speed(power=2, measure=true)"),
        (Method::msgarch().dist(Dist::T).build(), "msgarch(dist=t)"),
        (Method::realgarch().mean(Mean::Zero).build(), "realgarch(mean=zero)"),
        (Method::cgarch().tail(Tail::Historical).build(), "cgarch(tail=historical)"),
        (
            Method::fhs().quantile(Quantile::Loss).es(Es::TailMean).build(),
            "garch(tail=historical, quantile=loss, es=tail_mean)",
        ),
        (Method::ensemble().version(1).build(), "ensemble(version=1)"),
        (
            Method::dcc()
                .margin(Margin::Gjr)
                .likelihood(Likelihood::Composite)
                .a(0.1)
                .b(0.8)
                .build(),
            "dcc(margin=gjr, likelihood=composite, a=0.1, b=0.8)",
        ),
        (
            Method::copula().family(Family::Clayton).theta(2.0).mean(Mean::Zero).build(),
            "copula(family=clayton, theta=2, mean=zero)",
        ),
    ];
    for (method, text) in built {
        assert_eq!(method?, text.parse()?);
    }
    let refused = Method::gjr().p(0).build().unwrap_err();
    assert_eq!(refused, "gjr(p=0)".parse::<Method>().unwrap_err());
    Ok(())
}

#[test]
fn the_cores_functions() -> Result<(), Box<dyn std::error::Error>> {
    let (values, run, level) = (returns(), &Run::default(), Confidence::default());
    let (series, flat) = (Series::new(&values)?, Series::new(&[0.009; 200])?);
    let (basket, pair) = (Basket::new(series, 2)?, Series::new(&[1.0, 1.0])?);
    let options = EsBacktestOptions::new().dist(Dist::T).nu(7.0).paths(100).seed(1);
    assert_eq!(&*options, "dist=t, nu=7.0, paths=100, seed=1");
    backtest::es_backtest(series, flat, Series::new(&[0.02; 200])?, level, &options, run)??;
    assert_eq!(
        comparison::diebold_mariano(series, flat, &DieboldMarianoOptions::new().lags(3))??.lags,
        3
    );
    let options = ConfidenceSetOptions::new().significance(0.1).statistic(Statistic::Max);
    comparison::model_confidence_set(series, 2, &options.block(3).resamples(100), run)??;
    bootstrap::Resamples::new(series, 1, &ResampleOptions::new().scheme(Scheme::MovingBlock))?;
    let options = BootstrapOptions::new().scheme(Scheme::Stationary).level(0.9);
    bootstrap::BootstrapMethod::new(&Method::default(), &options)?;
    let options = CovarianceOptions::new().covariance(Covariance::LedoitWolf).ddof(1);
    covariance::covariance_matrix(basket, &options)??;
    let options =
        PortfolioOptions::new().covariance(Covariance::Ewma).decay(0.9).incremental(false);
    portfolio::PortfolioMethod::new(&Method::normal().build()?, &options)?;
    let filled = RollingPortfolioOptions::new().missing(Missing::Fill).gaps(Gaps::Lost).seed(1);
    let options = filled.min_history(9).weights_at(WeightsAt::Close).contributions(true);
    let options = options.overlap(true).covariance(Covariance::Factor).factors(2);
    portfolio::RollingMethod::new(&Method::normal().build()?, &options)?;
    let fit = portfolio::dcc_fit(basket, &Method::dcc().asymmetric(true).build()?, run)??;
    fit.risk(pair, level, &DccRiskOptions::new().horizon(2).paths(100).incremental(false), run)??;
    let indefinite = Series::new(&[1.0, 2.0, 2.0, 1.0])?;
    let options = GivenCovarianceOptions::new().repair(true);
    portfolio::CovarianceModel::new(pair, indefinite, pair, &options)?;
    portfolio::stress_replay(basket, pair, &ReplayOptions::new().return_type(ReturnType::Pnl))??;
    let options = CorrelatedReturnsOptions::new().repair(true).sampling(Sampling::Antithetic);
    Draws::correlated_returns(pair, indefinite, 4, &options)?;
    let motion = Gbm { spot: 1.0, drift: 0.0, volatility: 0.2, years: 1.0, steps: 2 };
    let options = GbmOptions::new().sampling(Sampling::Stratified).first_path(2).total_paths(9);
    Draws::gbm_paths(motion, 4, &options)?;
    Ok(())
}

#[test]
fn the_learned_models() -> Result<(), Box<dyn std::error::Error>> {
    let (values, run) = (returns(), &Run::default());
    let data = Observations::new(Series::new(&values)?, 1)?;
    let network = FlowOptions::new().layers(1).bins(2).hidden(2).depth(1).filter(Filter::Ewma);
    let training = network.epochs(1).patience(1).batch_size(64).learning_rate(0.01);
    let options = training.weight_decay(0.1).validation(0.3).retrain(false).seed(1);
    options
        .clone()
        .min_obs(120)
        .refit_every(9)
        .window(WindowKind::Growing)
        .stale(Stale::Keep)
        .check(false)
        .paths(100)
        .build()?;
    let flow = Flow::fit(data, &options.lag(1), run)?;
    assert_eq!(flow.history().len(), 2);
    let options = FlowRiskOptions::new().horizon(2).paths(100).resamples(2).resample_size(50);
    flow.risk(None, Confidence::default(), &options.level(0.9), run)?;
    let crisis = Observations::new(Series::new(&values[..5])?, 1)?;
    flow.replicate(crisis, None, &ReplicationOptions::new().copies(2).noise(0.1), run)?;

    let features =
        WarningOptions::new().window_scale(2.0).threshold_quantile(0.8).garch_window(500);
    features.clone().threshold_loss(0.04).parse::<warning::FeatureSettings>()?;
    let walk = features.confidence(0.9).event_window(99).retrain_every(9).start(Start::BaseRate);
    let trees = walk.monotone(false).trees(2).row_sample(1.0).column_sample(1.0).gamma(2.0);
    let options = trees.min_child_weight(1.0).l1(1.0).l2(2.0).class_weight(2.0).tree_weight(1.0);
    options.calibration(Calibration::Isotonic).explain(true).parse::<warning::Settings>()?;
    WarningOptions::new().start(Start::Ensemble).parse::<warning::Settings>()?;
    let (half, events) = (Series::new(&[0.5; 40])?, [true, false].repeat(20));
    warning::score(half, half, &events, &ScoreOptions::new().block(2).resamples(100), run)??;
    Ok(())
}
