// A pre-trade limit check for a firm of several desks. An order passes if it leaves the 99% VaR of
// its book, its desk and the firm within their limits, or at least no higher than it was.
//
// Usage: pre_trade PRICES < orders.txt
// PRICES is a CSV file with a date and a closing price for each symbol, oldest first. Its last 500
// returns are the scenarios.

#include <risk.hpp>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace {

constexpr std::size_t scenarios = 500;
constexpr double rate = 0.025, dividend_yield = 0.02;

std::vector<std::string> split(const std::string &text, char separator) {
    std::vector<std::string> parts;
    std::istringstream stream(text);
    for (std::string part; std::getline(stream, part, separator);) {
        if (!part.empty()) parts.push_back(part);
    }
    return parts;
}

// Today's prices, and the returns that make the scenarios.
class market {
public:
    explicit market(std::istream &file) {
        std::string line;
        std::getline(file, line);
        symbols_ = split(line.substr(line.find(',') + 1), ',');
        while (std::getline(file, line)) {
            const auto cells = split(line, ',');
            if (cells.size() != symbols_.size() + 1) throw std::runtime_error("bad row: " + line);
            std::vector<double> prices;
            for (std::size_t at = 0; at < symbols_.size(); ++at) {
                prices.push_back(std::stod(cells[at + 1]));
                if (!spots_.empty()) moves_.push_back(prices[at] / spots_[at] - 1.0);
            }
            spots_ = prices;
        }
        if (moves_.empty() || moves_.size() < scenarios * symbols_.size()) {
            throw std::runtime_error("the file needs 501 rows of prices");
        }
    }

    // The P&L vector of "SYMBOL QUANTITY [KIND STRIKE YEARS VOLATILITY]".
    std::vector<double> pnl(std::istream &order) const {
        auto held = risk::sized<risk_position>();
        std::string symbol, kind = "underlying";
        if (!(order >> symbol >> held.quantity) ||
            (order >> kind && !(order >> held.strike >> held.years >> held.volatility))) {
            throw std::runtime_error("the order is incomplete");
        }
        const auto found = std::find(symbols_.begin(), symbols_.end(), symbol);
        if (found == symbols_.end()) throw std::runtime_error("no prices for " + symbol);
        held.kind = kind.c_str();
        held.spot_factor = static_cast<std::size_t>(found - symbols_.begin());
        held.spot = spots_[held.spot_factor];
        held.volatility_factor = -1;
        held.rate = rate;
        held.dividend_yield = dividend_yield;

        const risk::handle<risk_book, risk_book_free> book(risk_book_new, &held, std::size_t{1});
        const double *recent = &moves_[moves_.size() - scenarios * symbols_.size()];
        std::vector<double> vector(scenarios);
        risk::check(risk_book_pnl(recent, scenarios, symbols_.size(), book.get(), nullptr, nullptr,
                                  vector.data()));
        return vector;
    }

private:
    std::vector<std::string> symbols_;
    std::vector<double> spots_, moves_;
};

class firm {
public:
    firm() { books_.reserve(10000); }

    void set_limit(const std::string &path, double limit) { limits_[node(path)] = {path, limit}; }

    void check(std::int64_t trade, const std::string &path, const std::vector<double> &pnl) {
        const std::size_t book = node(path);
        const risk::impacts impact = books_.what_if(book, pnl);
        for (std::size_t level = 0; level < impact.count; ++level) {
            const auto limit = limits_.find(impact.node[level]);
            if (limit == limits_.end()) continue;
            const auto &[name, most] = limit->second;
            const double after = impact.var_after[level];
            if (after <= most || after <= impact.var[level]) continue;
            std::printf("reject %lld: %s would have a VaR of %.0f, over its limit of %.0f\n",
                        static_cast<long long>(trade), name == "/" ? "the firm" : name.c_str(),
                        after, most);
            return;
        }
        books_.add(trade, book, pnl);
        report("accept", trade);
    }

    void cancel(std::int64_t trade) {
        books_.remove(trade);
        report("cancel", trade);
    }

private:
    std::size_t node(const std::string &path) { return books_.node(split(path, '/')); }

    void report(const char *event, std::int64_t trade) {
        std::printf("%s %lld: the firm's VaR is %.0f\n", event, static_cast<long long>(trade),
                    books_.risk().var);
    }

    risk::hierarchy books_{scenarios, 0.99};
    std::map<std::size_t, std::pair<std::string, double>> limits_;
};

void obey(const std::string &line, const market &today, firm &desks) {
    std::istringstream fields(line);
    std::string verb, path;
    std::int64_t trade = 0;
    double limit = 0.0;
    if (!(fields >> verb) || verb[0] == '#') return;
    if (verb == "limit" && fields >> path >> limit) return desks.set_limit(path, limit);
    if (verb == "cancel" && fields >> trade) return desks.cancel(trade);
    if (verb == "trade" && fields >> trade >> path) return desks.check(trade, path, today.pnl(fields));
    throw std::runtime_error("it is not a limit, a trade or a cancel");
}

}  // namespace

int main(int argc, char **argv) try {
    std::ifstream prices(argc == 2 ? argv[1] : "");
    if (!prices) throw std::runtime_error("usage: pre_trade PRICES < orders.txt");
    const market today(prices);
    firm desks;
    for (std::string line; std::getline(std::cin, line);) {
        try {
            obey(line, today, desks);
        } catch (const std::runtime_error &error) {
            std::printf("refuse '%s': %s\n", line.c_str(), error.what());
        }
    }
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
