// Uses the forecasts, streams and hierarchies of risk.hpp; results.cpp has the rest.

#include <risk.hpp>

#include <array>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <limits>
#if __cplusplus >= 202002L
#include <span>
#endif

#define EXPECT(condition) expect(condition, #condition)

static void expect(bool holds, const char *text) {
    if (holds) return;
    std::cerr << "failed: " << text << '\n';
    std::exit(1);
}

static bool near(double value, double wanted) { return std::abs(value - wanted) < 1e-7; }

template <class Exception, class Call>
static bool throws(risk_status status, const std::string &words, Call call) {
    try {
        call();
    } catch (const Exception &error) {
        return error.status() == status && std::string(error.what()).find(words) != words.npos;
    }
    return false;
}

static_assert(!std::is_copy_constructible_v<risk::stream>);
static_assert(std::is_nothrow_move_constructible_v<risk::stream>);
static_assert(!std::is_convertible_v<std::vector<float>, risk::span<double>>);

static void batches(const std::vector<double> &ladder) {
    const double plain[] = {0.01, -0.01};
    const std::array<double, 2> fixed{0.01, -0.01};
    EXPECT(near(risk::value_at_risk(ladder), 0.09505));
    EXPECT(near(risk::value_at_risk({ladder.data(), 40}, 0.99), 0.03961));
    EXPECT(near(risk::expected_shortfall(plain, 0.95, std::string("normal")), 0.02062713));
    EXPECT(near(risk::forecast(fixed, 0.95, "normal").var, 0.01644854));
    EXPECT(near(risk::garch_vol(fixed, "ewma"), 0.01));
#if __cplusplus >= 202002L
    EXPECT(near(risk::value_at_risk(std::span(ladder).first(40), 0.99), 0.03961));
#endif

    const risk::pool workers(2);
    const auto rolled = risk::rolling(ladder, 40, 0.99, "historical", &workers);
    EXPECT(rolled.var.size() == 61 && near(rolled.var[0], 0.03961) && near(rolled.es[0], 0.04));
    EXPECT(rolled.ret[0] == ladder[40] && rolled.status[60] == RISK_OK);

    risk::method first("gaussian(horizon=10)"), second("ewma");
    second = std::move(first);
    EXPECT(second.string() == "normal(horizon=10)" && second.horizon() == 10);

    const auto wrong = RISK_INVALID_ARGUMENT;
    EXPECT(throws<risk::error>(wrong, "0.99", [&] { risk::value_at_risk(ladder, 99); }));
    EXPECT(throws<risk::error>(wrong, "'garhc'", [] { risk::method("garhc"); }));
    EXPECT(throws<risk::error>(wrong, "window is 101", [&] { risk::rolling(ladder, 101); }));
    EXPECT(throws<risk::no_estimate>(RISK_TOO_FEW_ROWS, "too few rows",
                                     [] { risk::value_at_risk(std::vector<double>()); }));
}

static void models_and_streams() {
    const std::vector<double> returns{2.0, -1.0, 0.5};
    const risk::method given = "garch(mu=0, omega=0.1, alpha1=0.1, beta1=0.8, variance=1)";
    const auto model = risk::garch::load(risk::garch::fit(returns, given).save());
    EXPECT(near(model.summary().volatility, 1.0568822));
    EXPECT(model.parameter(3).name == std::string("beta1") && model.parameter(3).value == 0.8);

    risk::stream first(10, 0.99, model.fixed_method());
    EXPECT(!first.try_forecast());
    EXPECT(!first.try_push(std::numeric_limits<double>::infinity()));
    EXPECT(first.try_push(2.0));
    first.push(std::vector<double>{-1.0});
    first.push(0.5);
    first.set_model(model);
    first.refit();
    auto restored = risk::stream::load(first.save());
    EXPECT(restored.returns() == returns && restored.summary().pushes == 3);
    EXPECT(near(restored.forecast().volatility, 1.0568822));

    risk::stream moved = std::move(first);
    EXPECT(moved.try_forecast()->var == restored.forecast().var);
    EXPECT(throws<risk::error>(RISK_NULL_POINTER, "stream", [&] { first.push(0.0); }));
    EXPECT(throws<risk::error>(RISK_BAD_BYTES, "garch", [&] { risk::stream::load(model.save()); }));
}

static void measures() {
    std::vector<double> returns, ranges;
    for (int day = 1; day <= 300; ++day) {
        const double level = 0.01 * (2 + std::sin(day / 20.0)), shock = std::sin(day * day);
        returns.push_back(level * shock * std::abs(std::cos(day * 7.0 * day)));
        ranges.push_back(risk::true_range(1 + level, 1 - std::abs(returns.back()), 1));
    }
    EXPECT(near(risk::true_range(102, 101, 100), 0.01980263));
    const auto found = risk::forecast({returns, ranges}, 0.99, "garch");
    EXPECT(found.var != risk::value_at_risk(returns, 0.99, "garch"));
    EXPECT(found.var == risk::value_at_risk({returns, ranges}, 0.99, "garch"));
    EXPECT(found.es == risk::expected_shortfall({returns, ranges}, 0.99, "garch"));
    EXPECT(found.volatility == risk::garch_vol({returns, ranges}));
    EXPECT(found.var == risk::rolling({returns, ranges}, 300, 0.99, "garch").var[0]);

    risk::stream stream(300, 0.99, "garch");
    stream.push(0.01, 0.02);
    EXPECT(stream.try_push(0.01, 0.0) && !stream.try_push(0.01, -0.02));
    stream.push({returns, ranges});
    stream.set_model(risk::garch::fit({returns, ranges}));
    EXPECT(stream.measure() == ranges && stream.forecast().var == found.var);
    ranges.pop_back();
    EXPECT(throws<risk::error>(RISK_INVALID_ARGUMENT, "long", [&] { stream.push({returns, ranges}); }));
}

static void hierarchies() {
    const std::vector<double> first{5, -8, 2, 1}, second{1, -4, 0, 0};
    risk::hierarchy firm(4, 0.75);
    const std::size_t swaps = firm.node({"rates", "swaps"}), fx = firm.node({"fx"});
    firm.add(1, swaps, first);
    const risk::impacts impact = firm.what_if(fx, second);
    EXPECT(impact.count == 2 && impact.es[1] == 8 && impact.es_after[1] == 12);
    firm.amend(1, second, fx);
    auto restored = risk::hierarchy::load(firm.save());
    EXPECT(restored.pnl(fx) == second && restored.risk(swaps).trades == 0);
    EXPECT(std::string(restored.summary(swaps).name) == "swaps");
    EXPECT(throws<risk::error>(RISK_INVALID_ARGUMENT, "trade is 2", [&] { firm.remove(2); }));
}

int main() {
    std::vector<double> ladder;
    for (int day = 1; day <= 100; ++day) ladder.push_back(-0.001 * day);
    batches(ladder);
    models_and_streams();
    measures();
    hierarchies();
    std::cout << "header " << RISK_VERSION << ", library " << risk_version() << '\n';
}
