// P&L vectors: their sum, their risk, and a tree of books with a check before each trade.
// Part of risk.hpp. Licence: MIT OR Apache-2.0.

#ifndef RISK_PNL_HPP
#define RISK_PNL_HPP

#include "base.hpp"

#include <optional>

namespace risk {

// The exact sum of the rows, rounded once. `pnl` has a row for each trade.
inline std::vector<double> pnl_sum(matrix pnl) {
    std::vector<double> total(pnl.columns());
    check(risk_pnl_sum(pnl.data(), pnl.rows(), pnl.columns(), total.data()));
    return total;
}

// With the arrays of risk_pnl_risk_columns, each as long as its count.
struct pnl_risk_result : risk_pnl_risk_result {
    std::vector<std::size_t> var_scenarios, es_scenarios;
    std::vector<double> var_weights, es_weights;
};

inline pnl_risk_result pnl_risk(span<double> pnl, double confidence = 0.95,
                                const method &how = "historical") {
    pnl_risk_result found{};
    found.size = sizeof(risk_pnl_risk_result);
    auto columns = sized<risk_pnl_risk_columns>();
    columns.var_scenarios = detail::room(found.var_scenarios, pnl.size());
    columns.es_scenarios = detail::room(found.es_scenarios, pnl.size());
    columns.var_weights = detail::room(found.var_weights, pnl.size());
    columns.es_weights = detail::room(found.es_weights, pnl.size());
    check(risk_pnl_risk(pnl.data(), pnl.size(), confidence, how.get(), &columns, &found));
    found.var_scenarios.resize(found.var_count);
    found.es_scenarios.resize(found.es_count);
    found.var_weights.resize(found.var_count);
    found.es_weights.resize(found.es_count);
    return found;
}

// The share of `part` in the risk of `whole`, which includes it.
inline risk_pnl_contribution_result pnl_contribution(span<double> part, span<double> whole,
                                                     double confidence,
                                                     const method &how = "historical",
                                                     text options = {}) {
    detail::check_length("part", part.size(), whole.size(), "the length of whole");
    return detail::call<risk_pnl_contribution_result>(risk_pnl_contribution, part.data(),
                                                      whole.data(), whole.size(), confidence,
                                                      how.get(), options.get());
}

// What a candidate trade would do: the first `count` elements, for its node and each ancestor.
struct impacts {
    static constexpr std::size_t capacity = 33;
    std::size_t count, node[capacity];
    double var[capacity], es[capacity], var_after[capacity], es_after[capacity];
};

// Trades in a tree of books, whose top is node 0. After reserve(), only node(), pnl(), save() and
// throwing allocate.
class hierarchy : public handle<risk_hierarchy, risk_hierarchy_free> {
public:
    explicit hierarchy(std::size_t scenarios, double confidence = 0.99,
                       const method &how = "historical")
        : handle(risk_hierarchy_new, scenarios, confidence, how.get()) {}
    static hierarchy load(span<std::uint8_t> bytes) {
        return hierarchy(handle(risk_hierarchy_load, bytes.data(), bytes.size()));
    }

    // The node at the end of a path such as {"rates", "swaps"}, which is made if it is new.
    std::size_t node(const std::vector<std::string> &path) {
        std::vector<const char *> names;
        for (const auto &name : path) names.push_back(name.c_str());
        return detail::call<std::size_t>(risk_hierarchy_node, get(), names.data(), names.size());
    }
    void reserve(std::size_t trades) { check(risk_hierarchy_reserve(get(), trades)); }

    void add(std::int64_t trade, std::size_t at, span<double> values) {
        check(risk_hierarchy_add(get(), trade, at, values.data(), values.size()));
    }
    void amend(std::int64_t trade, span<double> values, std::optional<std::size_t> at = {}) {
        const std::int64_t to = detail::or_none(at);
        check(risk_hierarchy_amend(get(), trade, to, values.data(), values.size()));
    }
    void remove(std::int64_t trade) { check(risk_hierarchy_remove(get(), trade)); }

    risk_hierarchy_risk_result risk(std::size_t at = 0) {
        return detail::call<risk_hierarchy_risk_result>(risk_hierarchy_risk, get(), at);
    }
    impacts what_if(std::size_t at, span<double> values) {
        impacts found;
        const risk_hierarchy_what_if_columns columns{
            sizeof columns, found.node, found.var, found.es, found.var_after, found.es_after};
        check(risk_hierarchy_what_if(get(), at, values.data(), values.size(), &columns,
                                     impacts::capacity, &found.count));
        return found;
    }

    risk_hierarchy_summary_result summary(std::size_t at = 0) {
        return detail::call<risk_hierarchy_summary_result>(risk_hierarchy_summary, get(), at);
    }
    std::vector<double> pnl(std::size_t at = 0) {
        std::vector<double> total(summary().scenarios);
        detail::call<std::size_t>(risk_hierarchy_pnl, get(), at, total.data(), total.size());
        return total;
    }
    std::vector<std::uint8_t> save() const { return detail::save(risk_hierarchy_save, get()); }

private:
    explicit hierarchy(handle &&restored) : handle(std::move(restored)) {}
};

}  // namespace risk

#endif  // RISK_PNL_HPP
