/* Many threads share one method, model and pool, while the main thread forks again and again. Every
 * thread and every child must get the bits of a lone call. A hang ends in SIGALRM. */

#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <risk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define REQUIRE(holds) ((holds) ? (void)0 : fail(__LINE__))

enum { LEN = 400, WINDOW = 200, COUNT = LEN - WINDOW + 1, METHODS = 4, THREADS = 8, ROUNDS = 10 };

typedef struct {
    double rolling[METHODS][COUNT], simulated[2], streamed, drawn[3000];
} results;

static const char *const specs[METHODS] = {"monte_carlo(paths=5000, dist=t, horizon=2)",
                                           "historical", "ewma(tail=evt)", "garch(refit_every=50)"};
static double returns[LEN];
static risk_method *methods[METHODS], *garch;
static risk_garch *model;
static risk_flow *flow;
static risk_pool *pool;
static results expected;

static void fail(int line) {
    fprintf(stderr, "line %d: %s\n", line, risk_last_error());
    _exit(1);
}

static void compute(const risk_pool *threads, results *out) {
    risk_run run = {sizeof run, threads, NULL, NULL};
    risk_forecast_result forecast = {.size = sizeof forecast};
    risk_stream *stream;
    for (int m = 0; m < METHODS; m++) {
        risk_forecasts columns = {sizeof columns, out->rolling[m], NULL, NULL, NULL, NULL, NULL};
        REQUIRE(!risk_rolling(returns, LEN, WINDOW, 0.99, methods[m], &run, &columns));
    }
    /* The method remembers its latest simulation, so other confidences contend for that. */
    REQUIRE(!risk_value_at_risk(returns, LEN, 0.9, methods[0], &out->simulated[0]));
    REQUIRE(!risk_value_at_risk(returns, LEN, 0.95, methods[0], &out->simulated[1]));
    REQUIRE(!risk_flow_sample(flow, 3000, NULL, &run, out->drawn));
    REQUIRE(!risk_stream_new(WINDOW, 0.99, garch, &stream) && !risk_stream_set_model(stream, model));
    REQUIRE(!risk_stream_push_many(stream, returns, LEN) && !risk_stream_forecast(stream, &forecast));
    out->streamed = forecast.var;
    risk_stream_free(stream);
}

static void check(const risk_pool *threads) {
    results found;
    compute(threads, &found);
    REQUIRE(!memcmp(&found, &expected, sizeof found));
}

static void *work(void *number) {
    char own[32];
    double unused;
    snprintf(own, sizeof own, "confidence is %d;", *(int *)number);
    for (int round = 0; round < ROUNDS; round++) {
        REQUIRE(risk_value_at_risk(returns, LEN, *(int *)number, NULL, &unused));
        check(pool);
        REQUIRE(strstr(risk_last_error(), own));
    }
    return NULL;
}

static void child(void) {
    risk_pool *own;
    alarm(60);
    check(pool);
    risk_pool_free(pool);
    REQUIRE(!risk_pool_new(2, &own));
    check(own);
    risk_pool_free(own);
    _exit(0);
}

int main(void) {
    risk_flow_data data = {sizeof data, returns, LEN, 1, NULL, NULL, 0};
    pthread_t threads[THREADS];
    int numbers[THREADS], status;
    alarm(120);
    for (int i = 0; i < LEN; i++) {
        double shock = (double)rand() / RAND_MAX - 0.5;
        returns[i] = shock * shock * shock * (i / 50 % 2 ? 0.1 : 0.3);
    }
    for (int m = 0; m < METHODS; m++) REQUIRE(!risk_method_parse(specs[m], &methods[m]));
    REQUIRE(!risk_method_parse("garch", &garch) && !risk_garch_fit(returns, LEN, garch, &model));
    REQUIRE(!risk_flow_fit(&data, "epochs=2", NULL, &flow) && !risk_pool_new(3, &pool));
    compute(NULL, &expected);
    for (int t = 0; t < THREADS; t++) {
        numbers[t] = t + 2;
        REQUIRE(!pthread_create(&threads[t], NULL, work, &numbers[t]));
    }
    for (int round = 0; round < 2 * ROUNDS; round++) {
        pid_t id = fork();
        if (id == 0) child();
        REQUIRE(id > 0 && waitpid(id, &status, 0) == id && status == 0);
    }
    for (int t = 0; t < THREADS; t++) REQUIRE(!pthread_join(threads[t], NULL));
    risk_pool_free(pool);
    puts("ok");
    return 0;
}
