/* Prints a checksum of the results of each vector kernel, to compare between processors. */

#include <risk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DAYS = 340, WINDOW = 300, FORECASTS = DAYS - WINDOW + 1, ASSETS = 2 };

static const char *const METHODS[] = {
    "historical", "normal", "student_t", "cornish_fisher", "evt", "ewma", "garch", "fhs",
    "garch(p=2, dist=t)", "gjr(dist=skewt)", "gjr(dist=ged, mean=ar1)", "egarch(dist=t)",
    "aparch(refit_every=20)", "cgarch", "ensemble", "gjr(dist=t, horizon=5, paths=2000)",
    "monte_carlo(paths=3000, dist=t, sampling=stratified)", "flow(epochs=3, paths=2000)",
    "ensemble(version=1, refit_every=20)", "figarch(dist=t, refit_every=20)",
    "msgarch(refit_every=20)", "two_speed(horizon=5, paths=2000, refit_every=20)",
};
static const char *const MEASURED_METHODS[] = {
    "ensemble", "gjr(dist=t)", "realgarch(refit_every=20)",
};
static const char *const PORTFOLIO_METHODS[] = {
    "fhs", "monte_carlo(paths=3000)", "dcc(dist=t)", "copula(paths=3000)",
};
static const char *const OPTIONS[] = {"call", "american_put", "bachelier_call"};

static void check(risk_status status) {
    if (status != RISK_OK) exit((puts(risk_last_error()), 1));
}

static void print(const char *title, const double *values, size_t len) {
    uint64_t sum = 0, bits;
    for (size_t i = 0; i < len; i++) {
        if (values[i] != values[i]) exit((printf("no estimate: %s\n", title), 1));
        memcpy(&bits, &values[i], sizeof bits);
        sum = sum * 1000003 + bits;
    }
    printf("%016llx %s\n", (unsigned long long)sum, title);
}

/* Heavy tails whose size comes in waves, from integers alone so that no processor rounds. */
static void make_returns(double *returns, int len) {
    uint64_t state = 1;
    for (int i = 0; i < len; i++) {
        int draws[3];
        for (int j = 0; j < 3; j++) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            draws[j] = (int)(state >> 54);
        }
        returns[i] = (draws[0] - draws[1]) * (300 + draws[2]) * (15 + abs(i % 90 - 45)) / 1e9;
    }
}

int main(void) {
    double returns[DAYS * ASSETS], found[2 * FORECASTS], weights[ASSETS] = {3, -1};
    double measure[DAYS], confidence = 0.975;
    risk_method *method;
    make_returns(returns, DAYS * ASSETS);
    fprintf(stderr, "%s\n", risk_simd_level());
    for (size_t i = 0; i < sizeof METHODS / sizeof *METHODS; i++) {
        risk_forecasts out = {.size = sizeof out, .var = found, .es = found + FORECASTS};
        check(risk_method_parse(METHODS[i], &method));
        check(risk_rolling(returns, DAYS, WINDOW, 0.975, method, NULL, &out));
        print(METHODS[i], found, 2 * FORECASTS);
        risk_method_free(method);
    }
    for (int i = 0; i < DAYS; i++) {
        measure[i] = returns[i] < returns[DAYS + i] ? returns[DAYS + i] - returns[i] : 0.01;
    }
    for (size_t i = 0; i < sizeof MEASURED_METHODS / sizeof *MEASURED_METHODS; i++) {
        risk_forecasts out = {.size = sizeof out, .var = found, .es = found + FORECASTS};
        check(risk_method_parse(MEASURED_METHODS[i], &method));
        check(risk_rolling_with(returns, measure, DAYS, WINDOW, 1, &confidence, 1, method, NULL, &out));
        print(MEASURED_METHODS[i], found, 2 * FORECASTS);
        risk_method_free(method);
    }
    for (size_t i = 0; i < sizeof PORTFOLIO_METHODS / sizeof *PORTFOLIO_METHODS; i++) {
        risk_portfolio_risk_result out = {.size = sizeof out};
        check(risk_method_parse(PORTFOLIO_METHODS[i], &method));
        check(risk_portfolio_risk(returns, DAYS, ASSETS, weights, 0.975, method, NULL, NULL, NULL, &out));
        print(PORTFOLIO_METHODS[i], &out.es, 1);
        risk_method_free(method);
    }
    for (size_t i = 0; i < sizeof OPTIONS / sizeof *OPTIONS; i++) {
        risk_position held = {.size = sizeof held, .kind = OPTIONS[i], .quantity = -7, .spot = 100,
                              .strike = 103, .years = 0.5, .volatility = 0.3, .rate = 0.04,
                              .volatility_factor = 1};
        risk_book_risk_result out = {.size = sizeof out};
        risk_book *book;
        check(risk_book_new(&held, 1, &book));
        check(risk_book_scenario_risk(returns, DAYS, ASSETS, book, 0.5, NULL, NULL, NULL, &out));
        print(OPTIONS[i], &out.es, 1);
        risk_book_free(book);
    }
    check(risk_pnl_sum(returns, 20, 34, found));
    print("pnl_sum", found, 34);
    return 0;
}
