/* Drives a stream through all that a hot path may meet, and prints how often it called the
 * allocator after creation. Usage: hot_path METHOD [measure]. Needs glibc. */

#include <risk.h>

#include "counting_malloc.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define WINDOW 250
#define ROWS 3000

static double returns[ROWS], copy[WINDOW];
static risk_stream *stream;
static risk_garch *model;
static size_t used, forecasts, faults;

/* On a thread that has never called the library. */
void *hot_path(void *unused) {
    const size_t before = calls;
    risk_forecast_result forecast = {.size = sizeof forecast};
    risk_stream_summary_result summary = {.size = sizeof summary};
    size_t len;
    for (size_t row = 0; row < ROWS; row++) {
        forecasts += risk_stream_forecast(stream, &forecast) == RISK_OK;
        /* An overflow, and a halt that is longer than the window. */
        const double value = row == 1000 ? 1e200 : row >= 1500 && row < 1800 ? 0.0 : returns[row];
        faults += risk_stream_push(stream, value) != RISK_OK;
        if (row % 400 != 100) continue;
        faults += risk_stream_push(stream, NAN) != RISK_NOT_FINITE || !*risk_last_error();
        faults += risk_stream_push_many(stream, returns, 3) != RISK_OK;
        faults += risk_stream_returns(stream, copy, WINDOW, &len) != RISK_OK;
        faults += risk_stream_summary(stream, &summary) != RISK_OK;
        faults += model && risk_stream_set_model(stream, model) != RISK_OK;
    }
    used = calls - before;
    return unused;
}

/* With a measure, only pushes and copies are on the hot path. */
void *measured_path(void *unused) {
    const size_t before = calls;
    const double ranges[] = {1.0, NAN, 0.0};
    size_t len;
    for (size_t row = 0; row < ROWS; row++) {
        faults += risk_stream_push(stream, returns[row]) != RISK_OK;
        faults += risk_stream_push_with(stream, returns[row], fabs(returns[row])) != RISK_OK;
        faults += risk_stream_push_with(stream, 1.0, -1.0) != RISK_INVALID_ARGUMENT;
        faults += risk_stream_push_many_with(stream, returns, ranges, 3) != RISK_OK;
        faults += risk_stream_measure(stream, copy, WINDOW, &len) != RISK_OK || len == 0;
    }
    used = calls - before;
    return unused;
}

int main(int argc, char **argv) {
    risk_method *method;
    pthread_t thread;
    double variance = 1.0;
    for (size_t row = 0; row < ROWS; row++) {
        const double uniform = (rand() + 0.5) / (RAND_MAX + 1.0);
        returns[row] = sqrt(variance) * 0.55 * log(uniform / (1.0 - uniform));
        variance = 0.05 + 0.1 * returns[row] * returns[row] + 0.85 * variance;
    }
    if (argc < 2 || risk_method_parse(argv[1], &method) != RISK_OK) return 2;
    if (risk_stream_new(WINDOW, 0.95, method, &stream) != RISK_OK) return 2;
    /* This leaves NULL for a method that is no volatility model. */
    risk_garch_fit(returns, 1000, method, &model);
    if (pthread_create(&thread, NULL, argc > 2 ? measured_path : hot_path, NULL)) return 2;
    if (pthread_join(thread, NULL)) return 2;
    printf("%zu\n", used);
    return faults > 0 || (argc == 2 && forecasts < ROWS / 2);
}
