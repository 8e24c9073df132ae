//! The Basel Committee's checks.

use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{Confidence, Series, basel, limits::MAX_ROWS};
use risk_results::basel::{BaselBacktest, BaselDeskTest, PnlAttribution, StressWindow};

const BANK: [&str; 3] = ["actual", "hypothetical", "var_99"];
const DESK: [&str; 4] = ["actual", "hypothetical", "var_99", "var_975"];
const ATTRIBUTION: [&str; 2] = ["hypothetical", "risk_theoretical"];
const HORIZONS: [&str; 5] = ["es_10", "es_20", "es_40", "es_60", "es_120"];

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "basel_backtest",
        "The bank-wide backtest on the latest 250 days. A NULL figure counts as an exception.",
        "SELECT basel_backtest(ret, 0.98 * ret, 0.03 ORDER BY day) FROM returns",
    );
    let nullable = |name| Parameter::number(name).keep_null();
    function.aggregate(Order::Matters, &BANK.map(nullable), |_| {
        Ok(|rows: &Rows| {
            let [actual, hypothetical, var] = BANK.map(|name| rows.numbers(name));
            basel::basel_backtest(&actual, &hypothetical, &var).map(BaselBacktest::new)
        })
    });

    let function = catalog.function(
        "basel_desk_test",
        "The desk-level backtest on the latest 250 days. A NULL figure counts as an exception.",
        "SELECT basel_desk_test(ret, 0.98 * ret, 0.03, 0.02 ORDER BY day) FROM returns",
    );
    function.aggregate(Order::Matters, &DESK.map(nullable), |_| {
        Ok(|rows: &Rows| {
            let [actual, hypothetical, var_99, var_975] = DESK.map(|name| rows.numbers(name));
            basel::basel_desk_test(&actual, &hypothetical, &var_99, &var_975)
                .map(BaselDeskTest::new)
        })
    });

    let function = catalog.function(
        "pnl_attribution",
        "Compares the front office's P&L with the risk model's, on all the days given.",
        "SELECT pnl_attribution(ret, round(ret, 3)) FROM returns",
    );
    function.aggregate(Order::Ignored, &ATTRIBUTION.map(Parameter::number), |_| {
        Ok(|rows: &Rows| {
            let [x, y] = ATTRIBUTION.map(|name| rows.numbers(name));
            Ok(basel::pnl_attribution(Series::new(&x)?, Series::new(&y)?)?.map(PnlAttribution::new))
        })
    });

    let function = catalog.function(
        "liquidity_adjusted_es",
        "ES adjusted for liquidity horizons. `es_N` is the 10-day 97.5% ES when only the factors \
         with a horizon of N days or more move.",
        "SELECT liquidity_adjusted_es(100, 60, 30, 0, 0)",
    );
    function.scalar(&HORIZONS.map(Parameter::number), |_| {
        Ok(|arguments: &Arguments| {
            let [a, b, c, d, e] = HORIZONS.map(|name| arguments.number(name));
            basel::liquidity_adjusted_es(Series::named("es", &[a?, b?, c?, d?, e?])?)
        })
    });

    let function = catalog.function(
        "stress_window",
        "The earliest stretch of consecutive periods with the largest historical ES. By default \
         `lookback` is 250 and `confidence` 0.975.",
        "SELECT stress_window(ret, day) FROM returns",
    );
    let parameters = [
        Parameter::number("pnl"),
        Parameter::time(),
        Parameter::constant("lookback", Type::Integer).optional(),
        Parameter::confidence().optional(),
    ];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let lookback = match arguments.get("lookback") {
            Some(_) => arguments.count("lookback", 1, MAX_ROWS)?,
            None => basel::YEAR,
        };
        let confidence = Confidence::new(arguments.number_or("confidence", basel::ES_CONFIDENCE)?)?;
        Ok(move |rows: &Rows| {
            let (pnl, times) = (rows.numbers("pnl"), rows.times());
            let found = basel::stress_window(Series::new(&pnl)?, lookback, confidence)?;
            Ok(found.map(|found| StressWindow::new(found, &times)))
        })
    });
}
