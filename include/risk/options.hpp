// Prices and Greeks of options, and the risk of a book of them.
// Part of risk.hpp. Licence: MIT OR Apache-2.0.

#ifndef RISK_OPTIONS_HPP
#define RISK_OPTIONS_HPP

#include "base.hpp"

#include <array>
#include <optional>

namespace risk {

inline risk_black_scholes_result black_scholes(text kind, double spot, double strike, double years,
                                               double volatility, double rate,
                                               double dividend_yield = 0) {
    return detail::call<risk_black_scholes_result>(risk_black_scholes, kind.get(), spot, strike,
                                                   years, volatility, rate, dividend_yield);
}

inline double implied_volatility(text kind, double spot, double strike, double years, double price,
                                 double rate, double dividend_yield = 0) {
    return detail::call<double>(risk_implied_volatility, kind.get(), spot, strike, years, price,
                                rate, dividend_yield);
}

// A risk_position. No term has a default, since one that was forgotten would hide risk. A
// volatility that stays put has the factor std::nullopt.
class position {
public:
    position(std::string kind, double quantity, double spot, double strike, double years,
             double volatility, double rate, double dividend_yield, std::size_t spot_factor,
             std::optional<std::size_t> volatility_factor)
        : kind_(std::move(kind)), terms_(sized<risk_position>()) {
        terms_.quantity = quantity;
        terms_.spot = spot;
        terms_.strike = strike;
        terms_.years = years;
        terms_.volatility = volatility;
        terms_.rate = rate;
        terms_.dividend_yield = dividend_yield;
        terms_.spot_factor = spot_factor;
        terms_.volatility_factor = detail::or_none(volatility_factor);
    }
    static position underlying(double quantity, double spot, std::size_t spot_factor) {
        return {"underlying", quantity, spot, 0, 0, 0, 0, 0, spot_factor, std::nullopt};
    }

    // Its `kind` lives as long as the position.
    risk_position get() const noexcept {
        risk_position terms = terms_;
        terms.kind = kind_.c_str();
        return terms;
    }

private:
    std::string kind_;
    risk_position terms_;
};

// A risk_exposure: a position that is known by its Greeks.
class exposure {
public:
    exposure(double spot, double delta, double gamma, double vega, double theta,
             std::size_t spot_factor, std::optional<std::size_t> volatility_factor) noexcept
        : terms_(sized<risk_exposure>()) {
        terms_.spot = spot;
        terms_.delta = delta;
        terms_.gamma = gamma;
        terms_.vega = vega;
        terms_.theta = theta;
        terms_.spot_factor = spot_factor;
        terms_.volatility_factor = detail::or_none(volatility_factor);
    }

    risk_exposure get() const noexcept { return terms_; }

private:
    risk_exposure terms_;
};

// Checked positions. It never changes, so threads may share it.
class book {
public:
    explicit book(const std::vector<position> &positions) : book(risk_book_new, positions) {}
    static book from_greeks(const std::vector<exposure> &positions) {
        return book(risk_book_from_greeks, positions);
    }

    std::size_t size() const noexcept { return size_; }
    const risk_book *get() const noexcept { return handle_.get(); }

private:
    template <class Terms, class Held>
    book(risk_status (*create)(const Terms *, std::size_t, risk_book **),
         const std::vector<Held> &positions)
        : handle_(create, terms_of<Terms>(positions).data(), positions.size()),
          size_(positions.size()) {}

    template <class Terms, class Held>
    static std::vector<Terms> terms_of(const std::vector<Held> &positions) {
        std::vector<Terms> terms;
        for (const Held &held : positions) terms.push_back(held.get());
        return terms;
    }

    handle<risk_book, risk_book_free> handle_;
    std::size_t size_;
};

// With the arrays of risk_book_risk_columns.
struct book_risk_result : risk_book_risk_result {
    std::vector<double> component_var, component_es;
    // Delta, gamma, vega and theta; NaN under full revaluation.
    std::array<double, 4> var_by_greek, es_by_greek;
};

namespace detail {

// Calls function(market..., book, confidence, method, columns, run, out).
template <class Function, class... Market>
book_risk_result by_position(const book &positions, double confidence, text how,
                             const pool *workers, Function function, Market... market) {
    book_risk_result found{};
    found.size = sizeof(risk_book_risk_result);
    auto columns = sized<risk_book_risk_columns>();
    columns.component_var = room(found.component_var, positions.size());
    columns.component_es = room(found.component_es, positions.size());
    columns.var_by_greek = found.var_by_greek.data();
    columns.es_by_greek = found.es_by_greek.data();
    const auto run = run_on(workers);
    check(function(market..., positions.get(), confidence, how.get(), &columns, &run, &found));
    return found;
}

}  // namespace detail

// `how` is a method of risk_book_risk, by default the last that the book allows.
inline book_risk_result book_risk(matrix covariance, const book &positions,
                                  double confidence = 0.95, text how = {},
                                  const pool *workers = nullptr) {
    const std::size_t factors = covariance.columns();
    detail::check_length("covariance", covariance.rows(), factors, "its number of columns");
    return detail::by_position(positions, confidence, how, workers, risk_book_risk,
                               covariance.data(), factors);
}

// `moves` has a row for each scenario and a column for each risk factor.
inline book_risk_result book_scenario_risk(matrix moves, const book &positions,
                                           double confidence = 0.95, text how = {},
                                           const pool *workers = nullptr) {
    return detail::by_position(positions, confidence, how, workers, risk_book_scenario_risk,
                               moves.data(), moves.rows(), moves.columns());
}

// A row for each position and a column for each scenario.
inline table book_pnl(matrix moves, const book &positions, text how = {},
                      const pool *workers = nullptr) {
    table pnl{std::vector<double>(positions.size() * moves.rows()), moves.rows()};
    const auto run = detail::run_on(workers);
    check(risk_book_pnl(moves.data(), moves.rows(), moves.columns(), positions.get(), how.get(),
                        &run, pnl.values.data()));
    return pnl;
}

}  // namespace risk

#endif  // RISK_OPTIONS_HPP
