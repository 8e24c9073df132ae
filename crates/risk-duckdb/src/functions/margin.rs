//! Initial margin, its swings, and the backtest of its overlapping periods.

use super::matrices::{vector, with_basket};
use crate::engine::{Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    Run, Series, backtest,
    limits::{MAX_HORIZON, MAX_ROWS},
    margin::{self, MarginModel},
    memory::Gather,
};
use risk_results::pnl::RollingMargin;

pub fn declare(catalog: &mut Catalog) {
    let count = |name| Parameter::constant(name, Type::Integer);

    let function = catalog.function(
        "rolling_margin",
        "A portfolio's initial margin for each period, by filtered historical simulation over a \
         margin period of overlapping days. The last entry is for the coming period.",
        "SELECT rolling_margin(returns, [600, -400], day, 500, 0.99, 'buffer=0.25') FROM basket",
    );
    let parameters = [
        vector("returns"),
        Parameter::constant("weights", Type::Double.list()),
        Parameter::time(),
        count("lookback"),
        Parameter::confidence(),
        Parameter::options(),
    ];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let (weights, model): (_, MarginModel) =
            (arguments.numbers("weights")?, arguments.options()?.parse()?);
        let (lookback, level) =
            (arguments.count("lookback", 1, MAX_ROWS)?, arguments.confidence()?);
        Ok(move |rows: &Rows| {
            let (weights, times) = (Series::named("weights", &weights)?, rows.times());
            let margins = with_basket(rows, "returns", |returns| {
                margin::rolling_margin(returns, weights, lookback, level, &model, &Run::default())
            })?;
            Ok(margins
                .iter()
                .map(|row| RollingMargin::new(row, times.get(row.period).copied()))
                .gather())
        })
    });

    let function = catalog.function(
        "margin_procyclicality",
        "The peak-to-trough ratio of a series of margins, and their largest rise within `periods` \
         periods.",
        "SELECT margin_procyclicality(margin, 30 ORDER BY time) FROM margins",
    );
    let parameters = [Parameter::number("margin"), count("periods")];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let periods = arguments.count("periods", 1, MAX_ROWS)?;
        Ok(move |rows: &Rows| {
            margin::procyclicality(Series::new(&rows.numbers("margin"))?, periods)
        })
    });

    let function = catalog.function(
        "overlapping_backtest",
        "The traffic light and p-value of a VaR or a margin whose outcomes each span `horizon` \
         periods and start one period apart. The options are `paths` and `seed`.",
        "SELECT overlapping_backtest(pnl, margin, 0.99, 2, 'paths=10000') FROM margins",
    );
    let [ret, var] = ["ret", "var"].map(Parameter::number);
    let parameters = [ret, var, Parameter::confidence(), count("horizon"), Parameter::options()];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let (level, horizon) =
            (arguments.confidence()?, arguments.count("horizon", 1, MAX_HORIZON)?);
        let options = arguments.options()?.to_owned();
        Ok(move |rows: &Rows| {
            let (returns, var) = (rows.numbers("ret"), rows.numbers("var"));
            let (returns, var) = (Series::new(&returns)?, Series::new(&var)?);
            backtest::overlapping_backtest(returns, var, level, horizon, &options, &Run::default())
        })
    });
}
