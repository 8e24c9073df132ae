// Prints risk.hpp's backtests, portfolios, books and P&L vectors, for comparison with Python's.
// It reads rows of three returns. A line is "call.field values", or "refused message".

#include <risk.hpp>

#include <iomanip>
#include <iostream>

using numbers = std::vector<double>;

template <class Value>
static void show(const std::string &name, const Value &value) {
    std::cout << name << std::setprecision(17);
    if constexpr (std::is_arithmetic_v<Value>) {
        std::cout << ' ' << value;
    } else {
        for (const auto &element : value) std::cout << ' ' << element;
    }
    std::cout << '\n';
}

#define SHOW(field) show(name + "." #field, found.field)

static void report(const std::string &name, const risk_var_backtest_result &found) {
    SHOW(observations), SHOW(breaches), SHOW(kupiec_p), SHOW(dq_p), SHOW(coverage_simulated_p);
}

static void report(const std::string &name, const risk_es_backtest_result &found) {
    SHOW(observations), SHOW(z2), SHOW(z2_p), SHOW(paths);
}

static void report(const std::string &name, const risk_pit_backtest_result &found) {
    SHOW(observations), SHOW(berkowitz_p), SHOW(conditional_statistic);
}

static void report(const std::string &name, const risk::portfolio_risk_result &found) {
    SHOW(var), SHOW(es), SHOW(volatility), SHOW(filled);
    SHOW(marginal_var), SHOW(component_var), SHOW(percent_var), SHOW(incremental_var);
    SHOW(marginal_es), SHOW(component_es), SHOW(percent_es), SHOW(incremental_es);
}

static void report(const std::string &name, const risk::portfolio_forecasts &found) {
    SHOW(var), SHOW(es), SHOW(volatility), SHOW(ret), SHOW(pit), SHOW(observations), SHOW(filled);
    show(name + ".component_var", found.component_var.values);
    show(name + ".component_es", found.component_es.values);
}

static void report(const std::string &name, const risk::book_risk_result &found) {
    SHOW(var), SHOW(es), SHOW(component_var), SHOW(component_es);
    SHOW(var_by_greek), SHOW(es_by_greek);
}

static void report(const std::string &name, const risk_black_scholes_result &found) {
    SHOW(price), SHOW(delta), SHOW(gamma), SHOW(vega), SHOW(theta), SHOW(rho);
}

static void report(const std::string &name, const risk::pnl_risk_result &found) {
    SHOW(var), SHOW(es), SHOW(var_scenarios), SHOW(es_scenarios);
    SHOW(var_weights), SHOW(es_weights);
}

static void report(const std::string &name, const risk_pnl_contribution_result &found) {
    SHOW(component_var), SHOW(component_es), SHOW(incremental_var), SHOW(incremental_es);
}

#define REFUSED(...)                                          \
    try {                                                     \
        __VA_ARGS__;                                          \
        std::cout << "refused nothing: " #__VA_ARGS__ "\n";   \
    } catch (const risk::error &problem) {                    \
        std::cout << "refused " << problem.what() << '\n';    \
    }

static const numbers weights{0.5, 0.7, -0.2}, pair{0.5, 0.5};
static const numbers covariance{4e-4, 1e-4, -1e-4, 1e-4, 1e-4, -3e-5, -1e-4, -3e-5, 1e-4};

static void backtests(const numbers &all, const risk::pool &workers) {
    numbers returns;
    for (std::size_t at = 0; at < all.size(); at += 3) returns.push_back(all[at]);
    const numbers var(returns.size(), 0.01), es(returns.size(), 0.015);
    report("var_backtest", risk::var_backtest(returns, var, 0.9, "lags=2, paths=199", &workers));
    report("es_backtest", risk::es_backtest(returns, var, es, 0.9, std::string("paths=100")));
    auto run = risk::rolling(returns, 50, 0.9, "normal(horizon=3)");
    report("var_of_run", risk::var_backtest(run, 0.9));
    run.var[3] = run.es[3] = run.es[6] = std::nan("");
    report("var_with_gaps", risk::var_backtest(run, 0.9));
    report("es_with_gaps", risk::es_backtest(run, 0.9, "paths=100"));

    REFUSED(risk::var_backtest(returns, pair, 0.9));
    REFUSED(risk::es_backtest(returns, pair, es, 0.9));
    REFUSED(risk::es_backtest(returns, var, pair, 0.9));
    run.es.pop_back();
    REFUSED(risk::es_backtest(run, 0.9));
    REFUSED(risk::var_backtest(risk::forecasts{}, 0.9));
}

static void portfolios(const numbers &all) {
    const risk::matrix returns(all, 3);
    report("portfolio_risk", risk::portfolio_risk(returns, weights));
    report("ewma_portfolio",
           risk::portfolio_risk({all, 3}, weights, 0.99, "normal", "covariance=ewma"));
    report("covariance_risk", risk::covariance_risk(numbers{1e-3, 0, 0}, {covariance, 3}, weights));
    const auto run =
        risk::rolling_portfolio_risk(returns, {all, 3}, 50, 0.9, "normal", "contributions=true");
    report("rolling_portfolio_risk", run);
    report("pit_backtest", risk::pit_backtest({run.pit.data(), run.pit.size() - 1}, 0.9, "lags=2"));
    const auto overlapping = risk::rolling_portfolio_risk(returns, weights, 50, 0.9,
                                                          "normal(horizon=3)", "overlap=true");
    report("var_of_portfolio", risk::var_backtest(overlapping, 0.9));

    REFUSED(risk::matrix(weights, 2));
    REFUSED(risk::matrix(weights, 0));
    REFUSED(risk::portfolio_risk(returns, pair));
    REFUSED(risk::covariance_risk(weights, {weights, 3}, weights));
    REFUSED(risk::covariance_risk(pair, {covariance, 3}, weights));
    REFUSED(risk::covariance_risk(weights, {covariance, 3}, pair));
    REFUSED(risk::rolling_portfolio_risk(returns, covariance, 50));
    REFUSED(risk::rolling_portfolio_risk(returns, {pair, 2}, 50));
    REFUSED(risk::rolling_portfolio_risk(returns, {covariance, 3}, 50));
    REFUSED(risk::rolling_portfolio_risk(returns, weights, 1000));
}

static void books(const numbers &all, const risk::pool &workers) {
    const risk::matrix moves(all, 3);
    report("black_scholes", risk::black_scholes("put", 100, 95, 0.25, 0.2, 0.03, 0.01));
    show("implied_volatility.", risk::implied_volatility("put", 100, 95, 0.25, 2.5, 0.03));
    risk::book held({{"put", -300, 50, 45, 0.5, 0.35, 0.03, 0.01, 0, 2},
                     {"black76_call", -10, 4000, 4100, 0.1, 0.18, 0.03, 0, 1, std::nullopt},
                     risk::position::underlying(4, 4000, 1)});
    const auto greeks = risk::book::from_greeks({{50, 80, -9, -3000, 900, 0, 2}});
    report("book_risk", risk::book_risk({covariance, 3}, held, 0.99, "delta_gamma", &workers));
    report("book_scenario_risk", risk::book_scenario_risk(moves, held));
    report("book_of_greeks", risk::book_scenario_risk(moves, greeks, 0.9));

    const risk::table pnl = risk::book_pnl(moves, held);
    const numbers total = risk::pnl_sum(pnl);
    show("book_pnl.", pnl.values);
    show("pnl_sum.", total);
    report("pnl_risk", risk::pnl_risk(total, 0.975));
    report("pnl_contribution",
           risk::pnl_contribution(pnl.row(1), total, 0.9, "historical", "smooth=false"));
    risk::hierarchy firm(pnl.columns, 0.975);
    firm.add(0, firm.node({"stock"}), pnl.row(0));
    firm.add(1, firm.node({"index"}), pnl.row(1));
    show("what_if.", firm.what_if(firm.node({"index"}), pnl.row(2)).var_after[1]);

    REFUSED(risk::implied_volatility("call", 100, 95, 0.25, 1, 0.03));
    REFUSED(risk::book(std::vector<risk::position>()));
    REFUSED(risk::book_risk({weights, 3}, held));
    REFUSED(risk::book_pnl({all, 2}, held));
    REFUSED(pnl.row(3));
    REFUSED(risk::pnl_contribution(pair, total, 0.9));
    const risk::book moved = std::move(held);
    REFUSED(risk::book_scenario_risk(moves, held));
}

int main() {
    numbers all;
    for (double value; std::cin >> value;) all.push_back(value);
    const risk::pool workers(2);
    backtests(all, workers);
    portfolios(all);
    books(all, workers);
}
