/* A C99 program written for the frozen header beside it. It must run on every later library. */

#include <risk.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == RISK_OK)
#define NEAR(value, wanted) EXPECT((value) - (wanted) < 1e-7 && (wanted) - (value) < 1e-7)

static void expect(int holds, const char *text, int line) {
    if (holds) return;
    fprintf(stderr, "line %d: %s; last message: %s\n", line, text, risk_last_error());
    exit(1);
}

/* On the heap and no larger than this header says, so that Valgrind sees any use beyond it. */
static void *sized(size_t size) {
    size_t *fields = calloc(1, size);
    if (!fields) exit(2);
    *fields = size;
    return fields;
}

static int32_t remember_progress(void *context, double done) {
    *(double *)context = done;
    return 0;
}

static void one_window(const double *ladder) {
    risk_method *method;
    double number;
    OK(risk_value_at_risk(ladder, 100, 0.95, NULL, &number));
    NEAR(number, 0.09505);
    OK(risk_method_parse("Historical(quantile = order)", &method));
    OK(risk_expected_shortfall(ladder, 100, 0.9, method, &number));
    NEAR(number, 0.0955);
    risk_method_free(method);

    EXPECT(risk_value_at_risk(ladder, 100, 0.05, NULL, &number) == RISK_INVALID_ARGUMENT);
    EXPECT(isnan(number) && strstr(risk_last_error(), "0.95"));
    EXPECT(risk_value_at_risk(ladder, 1, 0.95, NULL, &number) == RISK_TOO_FEW_ROWS);
    EXPECT(risk_value_at_risk(NULL, 100, 0.95, NULL, &number) == RISK_NULL_POINTER);
}

static void rolling(const double *ladder) {
    risk_run *run = sized(sizeof *run);
    risk_forecasts *out = sized(sizeof *out);
    risk_pool *pool;
    risk_status status[61];
    double var[61], done = 0.0;
    OK(risk_pool_new(4, &pool));
    run->pool = pool;
    run->progress = remember_progress;
    run->context = &done;
    out->var = var;
    out->status = status;
    OK(risk_rolling(ladder, 100, 40, 0.99, NULL, run, out));
    NEAR(var[0], 0.03961);
    NEAR(var[60], 0.09961);
    EXPECT(status[60] == RISK_OK && done == 1.0);
    risk_pool_free(pool);
    free(run);
    free(out);
}

static void model_and_stream(void) {
    const double returns[] = {2.0, -1.0, 0.5};
    risk_garch_summary_result *summary = sized(sizeof *summary);
    risk_forecast_result *forecast = sized(sizeof *forecast);
    risk_method *method;
    risk_garch *model;
    risk_stream *stream;
    uint8_t bytes[1000];
    size_t len;
    OK(risk_method_parse("garch(mu=0, omega=0.1, alpha1=0.1, beta1=0.8, variance=1)", &method));

    OK(risk_garch_fit(returns, 3, method, &model));
    OK(risk_garch_save(model, bytes, sizeof bytes, &len));
    risk_garch_free(model);
    OK(risk_garch_load(bytes, len, &model));
    EXPECT(risk_stream_load(bytes, len, &stream) == RISK_BAD_BYTES);
    OK(risk_garch_summary(model, summary));
    NEAR(summary->volatility, 1.0568822);

    OK(risk_stream_new(2, 0.99, method, &stream));
    OK(risk_stream_set_model(stream, model));
    OK(risk_stream_push_many(stream, returns, 2));
    OK(risk_stream_save(stream, bytes, sizeof bytes, &len));
    risk_stream_free(stream);
    OK(risk_stream_load(bytes, len, &stream));
    EXPECT(risk_stream_push(stream, NAN) == RISK_NOT_FINITE);
    OK(risk_stream_push(stream, returns[2]));
    OK(risk_stream_forecast(stream, forecast));
    NEAR(forecast->volatility, 1.0568822);

    risk_stream_free(stream);
    risk_garch_free(model);
    risk_method_free(method);
    free(summary);
    free(forecast);
}

int main(void) {
    double ladder[100];
    for (int day = 0; day < 100; day++) ladder[day] = -0.001 * (day + 1);
    EXPECT(risk_version_number() >= RISK_VERSION_NUMBER);
    EXPECT(risk_version_number() / 1000000 == RISK_VERSION_MAJOR);
    one_window(ladder);
    for (int round = 0; round < 3; round++) rolling(ladder);
    model_and_stream();
    printf("header %s, library %s\n", RISK_VERSION, risk_version());
    return 0;
}
