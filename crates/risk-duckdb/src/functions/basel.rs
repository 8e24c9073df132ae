//! The Basel Committee's checks.

use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Time, Type, sql_struct};
use risk_core::{Confidence, Estimate, Series, basel, caution::Cautions, limits::MAX_ROWS};

sql_struct! {
    struct BaselBacktest {
        observations: usize,
        actual_exceptions: usize,
        hypothetical_exceptions: usize,
        exceptions: usize,
        zone: Estimate<&'static str>,
        plus_factor: Estimate<f64>,
        multiplier: Estimate<f64>,
        caution: Cautions,
    }
}

impl BaselBacktest {
    fn new(found: basel::BaselBacktest) -> Self {
        Self {
            observations: found.observations,
            actual_exceptions: found.exceptions.actual,
            hypothetical_exceptions: found.exceptions.hypothetical,
            exceptions: found.exceptions.counted,
            zone: found.verdict.map(|verdict| verdict.zone.name()),
            plus_factor: found.verdict.map(|verdict| verdict.plus_factor),
            multiplier: found.verdict.map(|verdict| verdict.multiplier),
            caution: found.caution,
        }
    }
}

sql_struct! {
    struct DeskTest {
        observations: usize,
        actual_exceptions_99: usize,
        hypothetical_exceptions_99: usize,
        exceptions_99: usize,
        actual_exceptions_975: usize,
        hypothetical_exceptions_975: usize,
        exceptions_975: usize,
        passed: Estimate<bool>,
        caution: Cautions,
    }
}

impl DeskTest {
    fn new(found: basel::DeskTest) -> Self {
        Self {
            observations: found.observations,
            actual_exceptions_99: found.exceptions_99.actual,
            hypothetical_exceptions_99: found.exceptions_99.hypothetical,
            exceptions_99: found.exceptions_99.counted,
            actual_exceptions_975: found.exceptions_975.actual,
            hypothetical_exceptions_975: found.exceptions_975.hypothetical,
            exceptions_975: found.exceptions_975.counted,
            passed: found.passed,
            caution: found.caution,
        }
    }
}

sql_struct! {
    struct Attribution {
        observations: usize,
        spearman: Estimate<f64>,
        ks: f64,
        zone: Estimate<&'static str>,
    }
}

impl Attribution {
    fn new(found: basel::Attribution) -> Self {
        Self {
            observations: found.observations,
            spearman: found.spearman,
            ks: found.ks,
            zone: found.zone.map(basel::AttributionZone::name),
        }
    }
}

sql_struct! {
    struct StressWindow {
        first_time: Time,
        last_time: Time,
        var: f64,
        es: f64,
    }
}

const BANK: [&str; 3] = ["actual", "hypothetical", "var_99"];
const DESK: [&str; 4] = ["actual", "hypothetical", "var_99", "var_975"];
const ATTRIBUTION: [&str; 2] = ["hypothetical", "risk_theoretical"];
const HORIZONS: [&str; 5] = ["es_10", "es_20", "es_40", "es_60", "es_120"];

pub fn declare(catalog: &mut Catalog) {
    let nullable = |name| Parameter::number(name).keep_null();
    catalog.aggregate("basel_backtest", Order::Matters, &BANK.map(nullable), |_| {
        Ok(|rows: &Rows| {
            let [actual, hypothetical, var] = BANK.map(|name| rows.numbers(name));
            basel::basel_backtest(&actual, &hypothetical, &var).map(BaselBacktest::new)
        })
    });

    catalog.aggregate("basel_desk_test", Order::Matters, &DESK.map(nullable), |_| {
        Ok(|rows: &Rows| {
            let [actual, hypothetical, var_99, var_975] = DESK.map(|name| rows.numbers(name));
            basel::basel_desk_test(&actual, &hypothetical, &var_99, &var_975).map(DeskTest::new)
        })
    });

    catalog.aggregate(
        "pnl_attribution",
        Order::Ignored,
        &ATTRIBUTION.map(Parameter::number),
        |_| {
            Ok(|rows: &Rows| {
                let [x, y] = ATTRIBUTION.map(|name| rows.numbers(name));
                Ok(basel::pnl_attribution(Series::new(&x)?, Series::new(&y)?)?
                    .map(Attribution::new))
            })
        },
    );

    catalog.scalar("liquidity_adjusted_es", &HORIZONS.map(Parameter::number), |_| {
        Ok(|arguments: &Arguments| {
            let [a, b, c, d, e] = HORIZONS.map(|name| arguments.number(name));
            basel::liquidity_adjusted_es(Series::named("es", &[a?, b?, c?, d?, e?])?)
        })
    });

    let parameters = [
        Parameter::number("pnl"),
        Parameter::time(),
        Parameter::constant("lookback", Type::Integer).optional(),
        Parameter::confidence().optional(),
    ];
    catalog.aggregate("stress_window", Order::Ignored, &parameters, |arguments| {
        let lookback = match arguments.get("lookback") {
            Some(_) => arguments.count("lookback", 1, MAX_ROWS)?,
            None => basel::YEAR,
        };
        let confidence = Confidence::new(arguments.number_or("confidence", basel::ES_CONFIDENCE)?)?;
        Ok(move |rows: &Rows| {
            let (pnl, times) = (rows.numbers("pnl"), rows.times());
            Ok(basel::stress_window(Series::new(&pnl)?, lookback, confidence)?.map(|found| {
                StressWindow {
                    first_time: times[found.first],
                    last_time: times[found.last],
                    var: found.var,
                    es: found.es,
                }
            }))
        })
    });
}
