//! The full backtests of VaR, ES and the forecast distribution.

use crate::engine::{Catalog, Order, Parameter, Rows, sql_struct};
use risk_core::{Estimate, Run, Series, backtest, caution::Cautions};

sql_struct! {
    struct VarBacktest {
        observations: usize,
        breaches: usize,
        expected_breaches: f64,
        breach_rate: f64,
        violation_ratio: f64,
        zone: &'static str,
        cumulative_probability: f64,
        excess_p: f64,
        scaling_increase: f64,
        kupiec_lr: f64,
        kupiec_p: f64,
        kupiec_exact_p: Option<f64>,
        binomial_z: f64,
        binomial_p: f64,
        binomial_exact_p: Option<f64>,
        first_breach: Option<usize>,
        tuff_lr: Estimate<f64>,
        tuff_p: Estimate<f64>,
        tuff_exact_p: Option<f64>,
        independence_lr: Estimate<f64>,
        independence_p: Estimate<f64>,
        independence_simulated_p: Option<f64>,
        coverage_lr: Estimate<f64>,
        coverage_p: Estimate<f64>,
        coverage_simulated_p: Option<f64>,
        tbf_independence_lr: Estimate<f64>,
        tbf_independence_p: Estimate<f64>,
        tbf_independence_simulated_p: Option<f64>,
        tbf_lr: Estimate<f64>,
        tbf_p: Estimate<f64>,
        tbf_simulated_p: Option<f64>,
        duration_shape: Estimate<f64>,
        duration_lr: Estimate<f64>,
        duration_p: Estimate<f64>,
        duration_simulated_p: Option<f64>,
        dq_statistic: Estimate<f64>,
        dq_p: Estimate<f64>,
        dq_simulated_p: Option<f64>,
        caution: Cautions,
    }
}

impl VarBacktest {
    fn new(found: backtest::VarBacktest) -> Self {
        Self {
            observations: found.observations,
            breaches: found.breaches,
            expected_breaches: found.expected_breaches,
            breach_rate: found.breach_rate,
            violation_ratio: found.violation_ratio,
            zone: found.traffic_light.zone.name(),
            cumulative_probability: found.traffic_light.cumulative_probability,
            excess_p: found.traffic_light.excess_p,
            scaling_increase: found.traffic_light.scaling_increase,
            kupiec_lr: found.kupiec.statistic,
            kupiec_p: found.kupiec.p_value,
            kupiec_exact_p: found.kupiec.finite_sample_p,
            binomial_z: found.binomial.statistic,
            binomial_p: found.binomial.p_value,
            binomial_exact_p: found.binomial.finite_sample_p,
            first_breach: found.first_breach,
            tuff_lr: found.tuff.map(|test| test.statistic),
            tuff_p: found.tuff.map(|test| test.p_value),
            tuff_exact_p: found.tuff.ok().and_then(|test| test.finite_sample_p),
            independence_lr: found.independence.map(|test| test.statistic),
            independence_p: found.independence.map(|test| test.p_value),
            independence_simulated_p: found.independence.ok().and_then(|test| test.finite_sample_p),
            coverage_lr: found.coverage.map(|test| test.statistic),
            coverage_p: found.coverage.map(|test| test.p_value),
            coverage_simulated_p: found.coverage.ok().and_then(|test| test.finite_sample_p),
            tbf_independence_lr: found.tbf_independence.map(|test| test.statistic),
            tbf_independence_p: found.tbf_independence.map(|test| test.p_value),
            tbf_independence_simulated_p: found
                .tbf_independence
                .ok()
                .and_then(|test| test.finite_sample_p),
            tbf_lr: found.tbf.map(|test| test.statistic),
            tbf_p: found.tbf.map(|test| test.p_value),
            tbf_simulated_p: found.tbf.ok().and_then(|test| test.finite_sample_p),
            duration_shape: found.duration_shape,
            duration_lr: found.duration.map(|test| test.statistic),
            duration_p: found.duration.map(|test| test.p_value),
            duration_simulated_p: found.duration.ok().and_then(|test| test.finite_sample_p),
            dq_statistic: found.dq.map(|test| test.statistic),
            dq_p: found.dq.map(|test| test.p_value),
            dq_simulated_p: found.dq.ok().and_then(|test| test.finite_sample_p),
            caution: found.caution,
        }
    }
}

sql_struct! {
    struct EsBacktest {
        observations: usize,
        breaches: usize,
        observed_severity: Estimate<f64>,
        expected_severity: Estimate<f64>,
        z1: Estimate<f64>,
        z1_p: Estimate<f64>,
        z2: Estimate<f64>,
        z2_p: Estimate<f64>,
        min_bias: Estimate<f64>,
        min_bias_p: Estimate<f64>,
        min_bias_relative: Estimate<f64>,
        min_bias_relative_p: Estimate<f64>,
        mcneil_frey_t: Estimate<f64>,
        mcneil_frey_p: Estimate<f64>,
        null_distribution: String,
        paths: usize,
        caution: Cautions,
    }
}

impl EsBacktest {
    fn new(found: backtest::EsBacktest) -> Self {
        Self {
            observations: found.observations,
            breaches: found.breaches,
            observed_severity: found.observed_severity,
            expected_severity: found.expected_severity,
            z1: found.z1.map(|test| test.statistic),
            z1_p: found.z1.map(|test| test.p_value),
            z2: found.z2.map(|test| test.statistic),
            z2_p: found.z2.map(|test| test.p_value),
            min_bias: found.min_bias.map(|test| test.statistic),
            min_bias_p: found.min_bias.map(|test| test.p_value),
            min_bias_relative: found.min_bias_relative.map(|test| test.statistic),
            min_bias_relative_p: found.min_bias_relative.map(|test| test.p_value),
            mcneil_frey_t: found.mcneil_frey.map(|test| test.statistic),
            mcneil_frey_p: found.mcneil_frey.map(|test| test.p_value),
            null_distribution: found.null_distribution,
            paths: found.paths,
            caution: found.caution,
        }
    }
}

sql_struct! {
    struct PitBacktest {
        observations: usize,
        breaches: usize,
        unconditional_z: f64,
        unconditional_p: f64,
        unconditional_simulated_p: Option<f64>,
        conditional_statistic: Estimate<f64>,
        conditional_p: Estimate<f64>,
        conditional_simulated_p: Option<f64>,
        berkowitz_lr: Estimate<f64>,
        berkowitz_p: Estimate<f64>,
        berkowitz_tail_lr: Estimate<f64>,
        berkowitz_tail_p: Estimate<f64>,
        berkowitz_tail_simulated_p: Option<f64>,
    }
}

impl PitBacktest {
    fn new(found: backtest::PitBacktest) -> Self {
        Self {
            observations: found.observations,
            breaches: found.breaches,
            unconditional_z: found.unconditional.statistic,
            unconditional_p: found.unconditional.p_value,
            unconditional_simulated_p: found.unconditional.finite_sample_p,
            conditional_statistic: found.conditional.map(|test| test.statistic),
            conditional_p: found.conditional.map(|test| test.p_value),
            conditional_simulated_p: found.conditional.ok().and_then(|test| test.finite_sample_p),
            berkowitz_lr: found.berkowitz.map(|test| test.statistic),
            berkowitz_p: found.berkowitz.map(|test| test.p_value),
            berkowitz_tail_lr: found.berkowitz_tail.map(|test| test.statistic),
            berkowitz_tail_p: found.berkowitz_tail.map(|test| test.p_value),
            berkowitz_tail_simulated_p: found
                .berkowitz_tail
                .ok()
                .and_then(|test| test.finite_sample_p),
        }
    }
}

fn parameters(columns: &[&'static str]) -> Vec<Parameter> {
    let columns = columns.iter().map(|name| Parameter::number(name));
    columns.chain([Parameter::confidence(), Parameter::options()]).collect()
}

pub fn declare(catalog: &mut Catalog) {
    catalog.aggregate("var_backtest", Order::Matters, &parameters(&["ret", "var"]), |arguments| {
        let (confidence, options) = (arguments.confidence()?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let [ret, var] = ["ret", "var"].map(|name| rows.numbers(name));
            let (ret, var) = (Series::new(&ret)?, Series::new(&var)?);
            let found = backtest::var_backtest(ret, var, confidence, &options, &Run::default())?;
            Ok(found.map(VarBacktest::new))
        })
    });

    let columns = ["ret", "var", "es"];
    catalog.aggregate("es_backtest", Order::Ignored, &parameters(&columns), move |arguments| {
        let (confidence, options) = (arguments.confidence()?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let [ret, var, es] = columns.map(|name| rows.numbers(name));
            let (ret, var, es) = (Series::new(&ret)?, Series::new(&var)?, Series::new(&es)?);
            let found = backtest::es_backtest(ret, var, es, confidence, &options, &Run::default())?;
            Ok(found.map(EsBacktest::new))
        })
    });

    catalog.aggregate("pit_backtest", Order::Matters, &parameters(&["pit"]), |arguments| {
        let (confidence, options) = (arguments.confidence()?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let pit = rows.numbers("pit");
            let found =
                backtest::pit_backtest(Series::new(&pit)?, confidence, &options, &Run::default())?;
            Ok(found.map(PitBacktest::new))
        })
    });
}
