// A portfolio's risk and each position's part in it, now and through time.
// Part of risk.hpp. Licence: MIT OR Apache-2.0.

#ifndef RISK_PORTFOLIO_HPP
#define RISK_PORTFOLIO_HPP

#include "base.hpp"

#include <vector>

namespace risk {

// With the arrays of risk_portfolio_risk_columns, which have an element for each asset.
struct portfolio_risk_result : risk_portfolio_risk_result {
    std::vector<double> marginal_var, component_var, percent_var, incremental_var;
    std::vector<double> marginal_es, component_es, percent_es, incremental_es;
    std::vector<std::size_t> filled;
};

namespace detail {

// Calls function(arguments..., columns, run, out).
template <class Function, class... Arguments>
portfolio_risk_result by_asset(std::size_t assets, const pool *workers, Function function,
                               Arguments... arguments) {
    portfolio_risk_result found{};
    found.size = sizeof(risk_portfolio_risk_result);
    auto columns = sized<risk_portfolio_risk_columns>();
    columns.marginal_var = room(found.marginal_var, assets);
    columns.component_var = room(found.component_var, assets);
    columns.percent_var = room(found.percent_var, assets);
    columns.incremental_var = room(found.incremental_var, assets);
    columns.marginal_es = room(found.marginal_es, assets);
    columns.component_es = room(found.component_es, assets);
    columns.percent_es = room(found.percent_es, assets);
    columns.incremental_es = room(found.incremental_es, assets);
    columns.filled = room(found.filled, assets);
    const auto run = run_on(workers);
    check(function(arguments..., &columns, &run, &found));
    return found;
}

}  // namespace detail

// `returns` has a row for each period and a column for each asset.
inline portfolio_risk_result portfolio_risk(matrix returns, span<double> weights,
                                            double confidence = 0.95,
                                            const method &how = "historical", text options = {},
                                            const pool *workers = nullptr) {
    const std::size_t assets = returns.columns();
    detail::check_length("weights", weights.size(), assets, "the number of assets");
    return detail::by_asset(assets, workers, risk_portfolio_risk, returns.data(), returns.rows(),
                            assets, weights.data(), confidence, how.get(), options.get());
}

inline portfolio_risk_result covariance_risk(span<double> mean, matrix covariance,
                                             span<double> weights, double confidence = 0.95,
                                             const method &how = "normal", text options = {},
                                             const pool *workers = nullptr) {
    const std::size_t assets = covariance.columns();
    detail::check_length("covariance", covariance.rows(), assets, "its number of columns");
    detail::check_length("mean", mean.size(), assets, "the number of assets");
    detail::check_length("weights", weights.size(), assets, "the number of assets");
    return detail::by_asset(assets, workers, risk_covariance_risk, mean.data(), covariance.data(),
                            assets, weights.data(), confidence, how.get(), options.get());
}

// The arrays of risk_rolling_portfolio_risk. The last element is for the coming period.
struct portfolio_forecasts {
    std::vector<double> var, es, volatility, ret, pit;
    std::vector<risk_status> status;
    std::vector<std::int64_t> asset;
    std::vector<std::size_t> observations, filled;
    // A row for each forecast; NaN unless the options say contributions=true.
    table component_var, component_es;
    std::size_t horizon = 1;
};

// `weights` has a row for each row of `returns`, or one row for all.
inline portfolio_forecasts rolling_portfolio_risk(matrix returns, matrix weights,
                                                  std::size_t window, double confidence = 0.95,
                                                  const method &how = "historical",
                                                  text options = {},
                                                  const pool *workers = nullptr) {
    const std::size_t assets = returns.columns(), periods = returns.rows();
    detail::check_length("a row of weights", weights.columns(), assets, "the number of assets");
    const std::size_t count = window <= periods ? periods - window + 1 : 0;
    portfolio_forecasts found;
    found.horizon = how.horizon();
    found.component_var.columns = found.component_es.columns = assets;
    auto out = sized<risk_rolling_portfolio_risk_columns>();
    out.var = detail::room(found.var, count);
    out.es = detail::room(found.es, count);
    out.volatility = detail::room(found.volatility, count);
    out.ret = detail::room(found.ret, count);
    out.pit = detail::room(found.pit, count);
    out.status = detail::room(found.status, count);
    out.asset = detail::room(found.asset, count);
    out.observations = detail::room(found.observations, count);
    out.filled = detail::room(found.filled, count);
    out.component_var = detail::room(found.component_var.values, count * assets);
    out.component_es = detail::room(found.component_es.values, count * assets);
    const auto run = detail::run_on(workers);
    check(risk_rolling_portfolio_risk(returns.data(), periods, assets, weights.data(),
                                      weights.rows(), window, confidence, how.get(), options.get(),
                                      &run, &out));
    return found;
}

// The same weights in every period.
template <class Range, class = std::enable_if_t<std::is_convertible_v<const Range &, span<double>>>>
portfolio_forecasts rolling_portfolio_risk(matrix returns, const Range &weights, std::size_t window,
                                           double confidence = 0.95,
                                           const method &how = "historical", text options = {},
                                           const pool *workers = nullptr) {
    // As a template it leaves braces to the matrix: {array, 3} would also be a span of 3 values.
    detail::check_length("weights", std::size(weights), returns.columns(), "the number of assets");
    return rolling_portfolio_risk(returns, matrix(weights, returns.columns()), window, confidence,
                                  how, options, workers);
}

}  // namespace risk

#endif  // RISK_PORTFOLIO_HPP
