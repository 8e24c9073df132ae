// VaR and ES of one series: forecasts, rolling runs, fitted models and streams.
// Part of risk.hpp. Licence: MIT OR Apache-2.0.

#ifndef RISK_FORECAST_HPP
#define RISK_FORECAST_HPP

#include "base.hpp"

#include <optional>

namespace risk {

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
    const auto run = detail::run_on(workers);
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

}  // namespace risk

#endif  // RISK_FORECAST_HPP
