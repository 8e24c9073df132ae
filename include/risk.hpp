// librisk for C++17: handles that free themselves, views of any contiguous range, and exceptions.
// risk.h is the manual, and its rules hold here. Licence: MIT OR Apache-2.0.

#ifndef RISK_HPP
#define RISK_HPP

#include "risk.h"

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace risk {

// A call that did not return RISK_OK. what() is the library's message.
class error : public std::runtime_error {
public:
    error(risk_status status, const char *message) : std::runtime_error(message), status_(status) {}
    risk_status status() const noexcept { return status_; }

private:
    risk_status status_;
};

// The call was right, but these data have no estimate.
class no_estimate : public error {
public:
    using error::error;
};

// Throws unless the status is RISK_OK. With sized() and handle, it serves any function of risk.h.
inline void check(risk_status status) {
    if (status >= RISK_NO_ESTIMATE) throw no_estimate(status, risk_last_error());
    if (status != RISK_OK) throw error(status, risk_last_error());
}

// A struct of risk.h, zeroed and with its size set.
template <class Struct>
Struct sized() noexcept {
    Struct result{};
    result.size = sizeof result;
    return result;
}

// A view of a vector, an array, a std::span or any other contiguous range of T.
template <class T>
class span {
public:
    constexpr span(const T *data, std::size_t size) noexcept : data_(data), size_(size) {}

    template <class Range, class = std::enable_if_t<std::is_convertible_v<
                               decltype(std::data(std::declval<const Range &>())), const T *>>>
    constexpr span(const Range &range) : span(std::data(range), std::size(range)) {}

    constexpr const T *data() const noexcept { return data_; }
    constexpr std::size_t size() const noexcept { return size_; }

private:
    const T *data_;
    std::size_t size_;
};

// Returns with a measure of each period's volatility, as in forecast({returns, ranges}, ...).
class measured {
public:
    measured(span<double> values, span<double> readings) : measured(values) {
        if (readings.size() != values.size()) {
            throw error(RISK_INVALID_ARGUMENT, "the measure must be as long as the returns");
        }
        measure = readings.data();
    }
    explicit measured(span<double> values) noexcept : returns(values.data()), size(values.size()) {}

    const double *returns, *measure = nullptr;
    std::size_t size;
};

// Owns a handle of risk.h. It can be moved, not copied.
template <class T, void (*Free)(T *)>
class handle {
public:
    // Calls create(arguments..., &out).
    template <class... Parameters, class... Arguments>
    explicit handle(risk_status (*create)(Parameters...), Arguments... arguments) {
        T *out = nullptr;
        check(create(arguments..., &out));
        pointer_.reset(out);
    }

    T *get() noexcept { return pointer_.get(); }
    const T *get() const noexcept { return pointer_.get(); }

private:
    struct deleter {
        void operator()(T *pointer) const noexcept { Free(pointer); }
    };
    std::unique_ptr<T, deleter> pointer_;
};

namespace detail {

template <class Result, class Function, class... Arguments>
Result call(Function function, Arguments... arguments) {
    Result out{};
    if constexpr (std::is_class_v<Result>) out = sized<Result>();
    check(function(arguments..., &out));
    return out;
}

template <class Function, class Object>
std::vector<std::uint8_t> save(Function function, const Object *object) {
    std::vector<std::uint8_t> bytes(call<std::size_t>(function, object, nullptr, std::size_t{0}));
    call<std::size_t>(function, object, bytes.data(), bytes.size());
    return bytes;
}

}  // namespace detail

// A parsed method string. A string converts to one, so parse it once if it is used often.
class method {
public:
    method(const char *spec) : handle_(risk_method_parse, spec) {}
    method(const std::string &spec) : method(spec.c_str()) {}
    // Copies, and has no moved-from state: NULL would mean a default method to risk.h.
    method(const method &other) : method(other.string()) {}
    method &operator=(const method &other) {
        handle_ = method(other).handle_;
        return *this;
    }

    std::string string() const { return risk_method_string(get()); }
    std::size_t horizon() const noexcept { return risk_method_horizon(get()); }
    const risk_method *get() const noexcept { return handle_.get(); }

private:
    handle<risk_method, risk_method_free> handle_;
};

// Worker threads; 0 is one per core.
class pool : public handle<risk_pool, risk_pool_free> {
public:
    explicit pool(std::size_t threads = 0) : handle(risk_pool_new, threads) {}
};

inline double value_at_risk(span<double> returns, double confidence = 0.95,
                            const method &how = "historical") {
    return detail::call<double>(risk_value_at_risk, returns.data(), returns.size(), confidence,
                                how.get());
}

inline double expected_shortfall(span<double> returns, double confidence = 0.95,
                                 const method &how = "historical") {
    return detail::call<double>(risk_expected_shortfall, returns.data(), returns.size(), confidence,
                                how.get());
}

inline risk_forecast_result forecast(span<double> returns, double confidence = 0.95,
                                     const method &how = "historical") {
    return detail::call<risk_forecast_result>(risk_forecast, returns.data(), returns.size(),
                                              confidence, how.get());
}

inline double garch_vol(span<double> returns, const method &how = "garch") {
    return detail::call<double>(risk_garch_vol, returns.data(), returns.size(), how.get());
}

inline double value_at_risk(measured data, double confidence, const method &how) {
    return detail::call<double>(risk_value_at_risk_with, data.returns, data.measure, data.size,
                                confidence, how.get());
}

inline double expected_shortfall(measured data, double confidence, const method &how) {
    return detail::call<double>(risk_expected_shortfall_with, data.returns, data.measure, data.size,
                                confidence, how.get());
}

inline risk_forecast_result forecast(measured data, double confidence, const method &how) {
    return detail::call<risk_forecast_result>(risk_forecast_with, data.returns, data.measure,
                                              data.size, confidence, how.get());
}

inline double garch_vol(measured data, const method &how = "garch") {
    return detail::call<double>(risk_garch_vol_with, data.returns, data.measure, data.size,
                                how.get());
}

// A measure for one period; NaN if the high is below the low, or a price is not above 0.
inline double true_range(double high, double low, double previous_close) {
    return detail::call<double>(risk_true_range, &high, &low, &previous_close, std::size_t{1});
}

// The arrays of risk_rolling.
struct forecasts {
    std::vector<double> var, es, volatility, ret;
    std::vector<risk_status> status;
};

inline forecasts rolling(measured data, std::size_t window, double confidence, const method &how,
                         const pool *workers = nullptr) {
    const std::size_t count = window <= data.size ? data.size - window + 1 : 0;
    const std::vector<double> blank(count);
    forecasts result{blank, blank, blank, blank, std::vector<risk_status>(count)};
    auto out = sized<risk_forecasts>();
    out.var = result.var.data();
    out.es = result.es.data();
    out.volatility = result.volatility.data();
    out.ret = result.ret.data();
    out.status = result.status.data();
    auto run = sized<risk_run>();
    run.pool = workers ? workers->get() : nullptr;
    check(risk_rolling_with(data.returns, data.measure, data.size, window, 1, &confidence, 1,
                            how.get(), &run, &out));
    return result;
}

inline forecasts rolling(span<double> returns, std::size_t window, double confidence = 0.95,
                         const method &how = "historical", const pool *workers = nullptr) {
    return rolling(measured(returns), window, confidence, how, workers);
}

// A fitted volatility model. The strings in its results live as long as it does.
class garch : public handle<risk_garch, risk_garch_free> {
public:
    static garch fit(span<double> returns, const method &how = "garch") {
        return garch(handle(risk_garch_fit, returns.data(), returns.size(), how.get()));
    }
    static garch fit(measured data, const method &how = "garch") {
        return garch(handle(risk_garch_fit_with, data.returns, data.measure, data.size, how.get()));
    }
    static garch load(span<std::uint8_t> bytes) {
        return garch(handle(risk_garch_load, bytes.data(), bytes.size()));
    }

    std::vector<std::uint8_t> save() const { return detail::save(risk_garch_save, get()); }
    risk_garch_summary_result summary() const {
        return detail::call<risk_garch_summary_result>(risk_garch_summary, get());
    }
    risk_garch_parameter_result parameter(std::size_t index) const {
        return detail::call<risk_garch_parameter_result>(risk_garch_parameter, get(), index);
    }
    // The method that was fitted, with these parameters fixed.
    method fixed_method() const { return summary().method; }

private:
    explicit garch(handle &&fitted) : handle(std::move(fitted)) {}
};

// The latest returns and the forecast from them. Throwing allocates, so a hot path that expects
// bad values or no estimate uses the try_ forms.
class stream : public handle<risk_stream, risk_stream_free> {
public:
    explicit stream(std::size_t window, double confidence = 0.95, const method &how = "historical")
        : handle(risk_stream_new, window, confidence, how.get()) {}
    static stream load(span<std::uint8_t> bytes) {
        return stream(handle(risk_stream_load, bytes.data(), bytes.size()));
    }

    void push(double ret) { check(risk_stream_push(get(), ret)); }
    void push(span<double> values) {
        check(risk_stream_push_many(get(), values.data(), values.size()));
    }
    [[nodiscard]] bool try_push(double ret) noexcept {
        return risk_stream_push(get(), ret) == RISK_OK;
    }

    void push(double ret, double reading) { check(risk_stream_push_with(get(), ret, reading)); }
    void push(measured data) {
        check(risk_stream_push_many_with(get(), data.returns, data.measure, data.size));
    }
    [[nodiscard]] bool try_push(double ret, double reading) noexcept {
        return risk_stream_push_with(get(), ret, reading) == RISK_OK;
    }

    risk_forecast_result forecast() {
        return detail::call<risk_forecast_result>(risk_stream_forecast, get());
    }
    // Empty without an estimate; risk_last_error() then says why.
    std::optional<risk_forecast_result> try_forecast() noexcept {
        auto out = sized<risk_forecast_result>();
        if (risk_stream_forecast(get(), &out) != RISK_OK) return std::nullopt;
        return out;
    }

    void refit() { check(risk_stream_refit(get())); }
    void set_model(const garch &model) { check(risk_stream_set_model(get(), model.get())); }

    // Copies the window, oldest first. A vector with room for it is not reallocated.
    void returns(std::vector<double> &out) const {
        out.resize(summary().observations);
        detail::call<std::size_t>(risk_stream_returns, get(), out.data(), out.size());
    }
    std::vector<double> returns() const {
        std::vector<double> out;
        returns(out);
        return out;
    }
    // Their readings, with NaN for none. It is empty if the stream has no measure.
    std::vector<double> measure() const {
        std::vector<double> out(summary().observations);
        out.resize(detail::call<std::size_t>(risk_stream_measure, get(), out.data(), out.size()));
        return out;
    }

    risk_stream_summary_result summary() const {
        return detail::call<risk_stream_summary_result>(risk_stream_summary, get());
    }
    std::vector<std::uint8_t> save() const { return detail::save(risk_stream_save, get()); }

private:
    explicit stream(handle &&restored) : handle(std::move(restored)) {}
};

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

    void add(std::int64_t trade, std::size_t book, span<double> values) {
        check(risk_hierarchy_add(get(), trade, book, values.data(), values.size()));
    }
    void amend(std::int64_t trade, span<double> values, std::optional<std::size_t> book = {}) {
        const std::int64_t to = book ? static_cast<std::int64_t>(*book) : -1;
        check(risk_hierarchy_amend(get(), trade, to, values.data(), values.size()));
    }
    void remove(std::int64_t trade) { check(risk_hierarchy_remove(get(), trade)); }

    risk_hierarchy_risk_result risk(std::size_t at = 0) {
        return detail::call<risk_hierarchy_risk_result>(risk_hierarchy_risk, get(), at);
    }
    impacts what_if(std::size_t book, span<double> values) {
        impacts found;
        const risk_hierarchy_what_if_columns columns{sizeof columns, found.node,      found.var,
                                                     found.es,       found.var_after, found.es_after};
        check(risk_hierarchy_what_if(get(), book, values.data(), values.size(), &columns,
                                     impacts::capacity, &found.count));
        return found;
    }

    risk_hierarchy_summary_result summary(std::size_t at = 0) {
        return detail::call<risk_hierarchy_summary_result>(risk_hierarchy_summary, get(), at);
    }
    std::vector<double> pnl(std::size_t at = 0) {
        std::vector<double> total(summary().scenarios);
        check(risk_hierarchy_pnl(get(), at, total.size(), total.data()));
        return total;
    }
    std::vector<std::uint8_t> save() const { return detail::save(risk_hierarchy_save, get()); }

private:
    explicit hierarchy(handle &&restored) : handle(std::move(restored)) {}
};

}  // namespace risk

#endif  // RISK_HPP
