/* Times a stream's push and read beside recomputing its window, in nanoseconds.
 * Usage: streaming METHOD < returns. Prints the median, the 99.9th percentile and the mean of the
 * stream, then the median of the batch. */

#define _POSIX_C_SOURCE 199309L

#include <risk.h>

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define WINDOW 1000
#define MOST_RETURNS 100000
#define PUSHES 1000000
#define RECOMPUTES 20000

static double returns[MOST_RETURNS], times[PUSHES];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)(time.tv_sec % 100000) * 1e9 + (double)time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double quantile(size_t count, double share) {
    qsort(times, count, sizeof *times, ascending);
    return times[(size_t)(share * (double)count)];
}

static void check(risk_status status) {
    if (status == RISK_OK) return;
    fprintf(stderr, "%s\n", risk_last_error());
    exit(1);
}

int main(int argc, char **argv) {
    risk_forecast_result out = {.size = sizeof out};
    risk_method *method;
    risk_stream *stream;
    size_t len = 0;
    while (len < MOST_RETURNS && scanf("%lf", &returns[len]) == 1) len++;
    if (argc != 2 || len <= WINDOW) return 2;
    check(risk_method_parse(argv[1], &method));
    check(risk_stream_new(WINDOW, 0.99, method, &stream));
    check(risk_stream_push_many(stream, returns, len));

    /* Each call is timed alone, so what the clock itself takes is measured and taken off. */
    for (size_t i = 0; i < PUSHES; i++) {
        const double start = now();
        times[i] = now() - start;
    }
    const double clock_cost = quantile(PUSHES, 0.5);

    for (size_t i = 0; i < PUSHES; i++) {
        const double value = returns[i % len], start = now();
        check(risk_stream_push(stream, value));
        check(risk_stream_forecast(stream, &out));
        times[i] = now() - start - clock_cost;
    }
    printf("%f ", quantile(PUSHES, 0.5));
    printf("%f ", quantile(PUSHES, 0.999));

    const double began = now();
    for (size_t i = 0, row = 0; i < PUSHES; i++, row = row + 1 == len ? 0 : row + 1) {
        check(risk_stream_push(stream, returns[row]));
        check(risk_stream_forecast(stream, &out));
    }
    printf("%f ", (now() - began) / PUSHES);

    for (size_t i = 0; i < RECOMPUTES; i++) {
        const double *window = returns + i % (len - WINDOW), start = now();
        check(risk_forecast(window, WINDOW, 0.99, method, &out));
        times[i] = now() - start - clock_cost;
    }
    printf("%f\n", quantile(RECOMPUTES, 0.5));
    risk_stream_free(stream);
    risk_method_free(method);
    return 0;
}
