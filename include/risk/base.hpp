// Errors, views, handles, methods and threads.
// Part of risk.hpp. Licence: MIT OR Apache-2.0.

#ifndef RISK_BASE_HPP
#define RISK_BASE_HPP

#include "../risk.h"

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
    constexpr const T *begin() const noexcept { return data_; }
    constexpr const T *end() const noexcept { return data_ + size_; }

private:
    const T *data_;
    std::size_t size_;
};

// A view of rows that lie one after another, as in portfolio_risk({returns, 3}, ...) for 3 assets.
class matrix {
public:
    matrix(span<double> values, std::size_t columns) : values_(values), columns_(columns) {
        if (columns == 0 || values.size() % columns != 0) {
            const std::string message = std::to_string(values.size()) +
                                        " values are not whole rows of " + std::to_string(columns);
            throw error(RISK_INVALID_ARGUMENT, message.c_str());
        }
    }

    const double *data() const noexcept { return values_.data(); }
    std::size_t rows() const noexcept { return values_.size() / columns_; }
    std::size_t columns() const noexcept { return columns_; }

private:
    span<double> values_;
    std::size_t columns_;
};

// Rows that own their values. It converts to a matrix.
struct table {
    std::vector<double> values;
    std::size_t columns = 0;

    std::size_t rows() const noexcept { return columns ? values.size() / columns : 0; }
    span<double> row(std::size_t index) const {
        if (index >= rows()) throw error(RISK_INVALID_ARGUMENT, "the table has no such row");
        return {values.data() + index * columns, columns};
    }
    operator matrix() const { return {values, columns}; }
};

// A view of a C string or a std::string. An empty text{} is risk.h's NULL: the default.
class text {
public:
    constexpr text(const char *characters = nullptr) noexcept : characters_(characters) {}
    text(const std::string &characters) noexcept : characters_(characters.c_str()) {}

    constexpr const char *get() const noexcept { return characters_; }

private:
    const char *characters_;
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

namespace detail {

inline risk_run run_on(const pool *workers) noexcept {
    auto run = sized<risk_run>();
    run.pool = workers ? workers->get() : nullptr;
    return run;
}

inline void check_length(const char *name, std::size_t length, std::size_t wanted,
                         const char *why) {
    if (length == wanted) return;
    const std::string message = std::string("the length of ") + name + " is " +
                                std::to_string(length) + "; it must be " + std::to_string(wanted) +
                                ", " + why;
    throw error(RISK_INVALID_ARGUMENT, message.c_str());
}

// An index as risk.h takes one that may be absent.
inline std::int64_t or_none(std::optional<std::size_t> index) noexcept {
    return index ? static_cast<std::int64_t>(*index) : -1;
}

// Makes a result's array this long, for the library to fill.
template <class T>
T *room(std::vector<T> &array, std::size_t length) {
    array.resize(length);
    return array.data();
}

}  // namespace detail

}  // namespace risk

#endif  // RISK_BASE_HPP
