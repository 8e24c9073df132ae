// Tests of VaR, ES and distribution forecasts against what followed them.
// Part of risk.hpp. Licence: MIT OR Apache-2.0.

#ifndef RISK_BACKTEST_HPP
#define RISK_BACKTEST_HPP

#include "forecast.hpp"
#include "portfolio.hpp"

#include <cmath>

namespace risk {

inline risk_var_backtest_result var_backtest(span<double> returns, span<double> var,
                                             double confidence, text options = {},
                                             const pool *workers = nullptr) {
    detail::check_length("var", var.size(), returns.size(), "the length of returns");
    const auto run = detail::run_on(workers);
    return detail::call<risk_var_backtest_result>(risk_var_backtest, returns.data(), var.data(),
                                                  returns.size(), confidence, options.get(), &run);
}

inline risk_es_backtest_result es_backtest(span<double> returns, span<double> var, span<double> es,
                                           double confidence, text options = {},
                                           const pool *workers = nullptr) {
    detail::check_length("var", var.size(), returns.size(), "the length of returns");
    detail::check_length("es", es.size(), returns.size(), "the length of returns");
    const auto run = detail::run_on(workers);
    return detail::call<risk_es_backtest_result>(risk_es_backtest, returns.data(), var.data(),
                                                 es.data(), returns.size(), confidence,
                                                 options.get(), &run);
}

inline risk_pit_backtest_result pit_backtest(span<double> pit, double confidence, text options = {},
                                             const pool *workers = nullptr) {
    const auto run = detail::run_on(workers);
    return detail::call<risk_pit_backtest_result>(risk_pit_backtest, pit.data(), pit.size(),
                                                  confidence, options.get(), &run);
}

// The periods of a rolling run that a backtest scores: those with an outcome and a forecast and,
// under horizon=h, only every h-th, so that no outcomes overlap. A run converts to it.
class scored {
public:
    scored(const forecasts &run) : scored(run.ret, run.var, run.es, horizon_of(run)) {}
    scored(const portfolio_forecasts &run) : scored(run.ret, run.var, run.es, run.horizon) {}

    // The periods with a VaR, and those of them that have an ES too.
    struct {
        std::vector<double> ret, var, es;
    } with_var, with_es;

private:
    scored(const std::vector<double> &ret, const std::vector<double> &var,
           const std::vector<double> &es, std::size_t horizon) {
        detail::check_length("var", var.size(), ret.size(), "the length of ret");
        detail::check_length("es", es.size(), ret.size(), "the length of ret");
        if (horizon == 0) {
            throw error(RISK_INVALID_ARGUMENT, "the run must end with the coming period");
        }
        for (std::size_t at = 0; at < ret.size(); at += horizon) {
            if (std::isnan(ret[at]) || std::isnan(var[at])) continue;
            for (auto *kept : {&with_var, &with_es}) {
                if (kept == &with_es && std::isnan(es[at])) continue;
                kept->ret.push_back(ret[at]);
                kept->var.push_back(var[at]);
                kept->es.push_back(es[at]);
            }
        }
    }

    // Exactly the last `horizon` forecasts of a series have no outcome yet.
    static std::size_t horizon_of(const forecasts &run) {
        std::size_t known = run.ret.size();
        while (known > 0 && std::isnan(run.ret[known - 1])) --known;
        return run.ret.size() - known;
    }
};

// As in var_backtest(rolling(returns, 1000, 0.99, "ewma"), 0.99). `confidence` must be the run's.
inline risk_var_backtest_result var_backtest(const scored &run, double confidence,
                                             text options = {}, const pool *workers = nullptr) {
    return var_backtest(run.with_var.ret, run.with_var.var, confidence, options, workers);
}

inline risk_es_backtest_result es_backtest(const scored &run, double confidence, text options = {},
                                           const pool *workers = nullptr) {
    const auto &kept = run.with_es;
    return es_backtest(kept.ret, kept.var, kept.es, confidence, options, workers);
}

}  // namespace risk

#endif  // RISK_BACKTEST_HPP
