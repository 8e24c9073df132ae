/* Drives a hierarchy through its hot calls, and prints how often they called the allocator.
 * Usage: hot_what_if METHOD STEPS. */

#include <risk.h>

#include "counting_malloc.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>

#define SCENARIOS 250
#define TRADES 56

static double shocks[2 * SCENARIOS], pnl[SCENARIOS];
static risk_hierarchy *firm;
static size_t books[2], steps, used, faults;

/* On a thread that has never called the library. */
void *hot_path(void *unused) {
    const size_t before = calls;
    double var[3];
    risk_hierarchy_what_if_columns columns = {.size = sizeof columns, .var_after = var};
    risk_hierarchy_risk_result risk = {.size = sizeof risk};
    size_t count;
    for (size_t step = 0; step < steps; step++) {
        /* Ever new numbers, and sizes from 1e-300 to 1e240, which reach every bin of a sum. */
        const int64_t trade = (int64_t)step;
        const double size = step % 7 ? 1e3 : ldexp(1.0, (int)(step * 131 % 1800) - 1000);
        for (size_t at = 0; at < SCENARIOS; at++) pnl[at] = size * shocks[step % SCENARIOS + at];
        if (step >= TRADES) faults += risk_hierarchy_remove(firm, trade - TRADES) != RISK_OK;
        faults += risk_hierarchy_what_if(firm, books[step % 2], pnl, SCENARIOS, &columns, 3, &count) != RISK_OK;
        faults += risk_hierarchy_add(firm, trade, books[step % 2], pnl, SCENARIOS) != RISK_OK;
        faults += risk_hierarchy_amend(firm, trade, (int64_t)books[step / 2 % 2], pnl, SCENARIOS) != RISK_OK;
        if (risk_hierarchy_risk(firm, 0, &risk) == RISK_OK) faults += risk.trades > TRADES;
        size_t copied;
        faults += risk_hierarchy_pnl(firm, 0, pnl, SCENARIOS, &copied) != RISK_OK;
        faults += copied != SCENARIOS;
    }
    used = calls - before;
    return unused;
}

int main(int argc, char **argv) {
    const char *paths[2][2] = {{"rates", "swaps"}, {"fx", "spot"}};
    risk_method *method;
    pthread_t thread;
    for (size_t at = 0; at < 2 * SCENARIOS; at++) shocks[at] = rand() / (double)RAND_MAX - 0.5;
    if (argc != 3 || risk_method_parse(argv[1], &method)) return 2;
    steps = (size_t)atoi(argv[2]);
    if (risk_hierarchy_new(SCENARIOS, 0.99, method, &firm) || risk_hierarchy_reserve(firm, TRADES) ||
        risk_hierarchy_node(firm, paths[0], 2, &books[0]) ||
        risk_hierarchy_node(firm, paths[1], 2, &books[1])) {
        return 2;
    }
    if (pthread_create(&thread, NULL, hot_path, NULL) || pthread_join(thread, NULL)) return 2;
    printf("%zu\n", used);
    return faults > 0;
}
