/* Times a what-if on 1,000 scenarios, in nanoseconds. Usage: what_if DEPTH FILE, of vectors as raw
 * doubles. The first half are booked at that depth, and the others are the candidates. Prints the
 * median and the 99.9th percentile. */

#define _POSIX_C_SOURCE 199309L

#include <risk.h>

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define SCENARIOS 1000
#define VECTORS 128
#define QUESTIONS 200000

static double vectors[VECTORS][SCENARIOS], times[QUESTIONS];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)(time.tv_sec % 100000) * 1e9 + (double)time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void check(risk_status status) {
    if (status == RISK_OK) return;
    fprintf(stderr, "%s\n", risk_last_error());
    exit(1);
}

int main(int argc, char **argv) {
    const char *paths[4][2] = {{"a", "x"}, {"a", "y"}, {"b", "x"}, {"b", "y"}};
    double var[3], es[3];
    risk_hierarchy_what_if_columns after = {.size = sizeof after, .var_after = var, .es_after = es};
    risk_hierarchy *firm;
    size_t books[4], count;
    FILE *file = argc == 3 ? fopen(argv[2], "rb") : NULL;
    if (!file || fread(vectors, sizeof vectors, 1, file) != 1) return 2;
    check(risk_hierarchy_new(SCENARIOS, 0.99, NULL, &firm));
    for (size_t trade = 0; trade < VECTORS / 2; trade++) {
        size_t *book = &books[trade % 4];
        check(risk_hierarchy_node(firm, paths[trade % 4], (size_t)atoi(argv[1]), book));
        check(risk_hierarchy_add(firm, (int64_t)trade, *book, vectors[trade], SCENARIOS));
    }
    for (size_t question = 0; question < QUESTIONS; question++) {
        const double *pnl = vectors[VECTORS / 2 + (size_t)rand() % (VECTORS / 2)];
        const size_t book = books[rand() % 4];
        const double start = now();
        check(risk_hierarchy_what_if(firm, book, pnl, SCENARIOS, &after, 3, &count));
        times[question] = now() - start;
    }
    qsort(times, QUESTIONS, sizeof *times, ascending);
    printf("%f %f\n", times[QUESTIONS / 2], times[QUESTIONS - QUESTIONS / 1000]);
    risk_hierarchy_free(firm);
    return fclose(file);
}
