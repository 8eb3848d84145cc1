/* Misuses the library as a C program can. It prints each expectation that fails. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "sparselcp.h"

static sparselcp_error error;
static int failures;

#define EXPECT(truth) (failures += !(truth) && printf("line %d: %s\n", __LINE__, error.message))
#define REFUSED(call, code, cause) EXPECT((call) == SPARSELCP_##code && strstr(error.message, cause))

static sparselcp_solver solver;

static int reenter(const sparselcp_progress *progress) {
    sparselcp_result result = {0};
    REFUSED(sparselcp_solve(solver, &result, &error), BAD_CALL, "busy");
    sparselcp_cancel(solver);
    ++*(int *)progress->user;
    return 0;
}

static int near(const double *x, double first, double second) {
    return fabs(x[0] - first) + fabs(x[1] - second) < 1e-9;
}

/* M = [2 1; 0 2] and q = (-4, -4) give x = (1, 2), and the transpose gives (2, 1). */
static const int32_t start[] = {0, 2, 3}, column[] = {1, 0, 1};
static const double value[] = {1, 2, 2}, dense[] = {2, 1, 0, 2}, q[] = {-4, -4};
static const sparselcp_problem good = {2, {SPARSELCP_CSR, start, column, value}, q, NULL, NULL};

static void formats(void) {
    for (int format = SPARSELCP_CSR; format <= SPARSELCP_BY_COLUMNS; format++) {
        double x[2];
        sparselcp_result result = {.x = x};
        sparselcp_problem p = good;
        p.m.format = format;
        p.m.value = format < SPARSELCP_BY_ROWS ? value : dense;
        EXPECT(!sparselcp_create(&solver, &p, NULL, &error) && !sparselcp_solve(solver, &result, &error));
        EXPECT(format == SPARSELCP_CSR || format == SPARSELCP_BY_ROWS ? near(x, 1, 2) : near(x, 2, 1));
        EXPECT(!sparselcp_verify(&p, &result, 0, &error));
        x[0] += 0.5;
        EXPECT(sparselcp_verify(&p, &result, 0, &error) == SPARSELCP_UNPROVEN);
        sparselcp_free(solver);
    }
}

static void bad_problems(void) {
    const int32_t backward[] = {0, 3, 2}, from_one[] = {1, 2, 3}, outside[] = {2, 0, 1}, negative[] = {-1, 0, 1};
    const double nan[] = {1, NAN, 1}, low[] = {-1, -1};
    sparselcp_problem bad[10];
    for (int k = 0; k < 10; k++) bad[k] = good;
    bad[0].n = -1;
    bad[1].m.format = 9;
    bad[2].m.start = backward;
    bad[3].m.start = from_one;
    bad[4].m.index = outside;
    bad[5].m.index = negative;
    bad[6].m.value = NULL;
    bad[7].m.value = nan;
    bad[8].q = nan;
    bad[9].upper = low;
    EXPECT(!sparselcp_create(&solver, &good, NULL, &error));
    for (int k = 0; k < 10; k++) {
        double x[2];
        sparselcp_result result = {.x = x};
        sparselcp_solver other = 1;
        EXPECT(sparselcp_create(&other, &bad[k], NULL, &error) == SPARSELCP_BAD_PROBLEM && *error.message && !other);
        EXPECT(sparselcp_update(solver, &bad[k], NULL) == SPARSELCP_BAD_PROBLEM);
        EXPECT(!sparselcp_solve(solver, &result, &error) && !*error.message && near(x, 1, 2));
    }
    sparselcp_free(solver);
}

static void bad_calls(void) {
    int calls = 0;
    double dx[2];
    sparselcp_result result = {0};
    sparselcp_problem no_change = {.n = 2}, unmapped = good;
    sparselcp_settings misspelt = {.method = "lemky"};
    sparselcp_settings watched = {.method = "mehrotra", .no_presolve = 1, .every_iteration = 1, .watch = reenter, .user = &calls};
    REFUSED(sparselcp_create(NULL, &good, NULL, &error), BAD_CALL, "solver is NULL");
    REFUSED(sparselcp_create(&solver, NULL, NULL, &error), BAD_CALL, "problem is NULL");
    REFUSED(sparselcp_create(&solver, &good, &misspelt, &error), BAD_SETTINGS, "lemky");
    unmapped.q = (const double *)4096;
    REFUSED(sparselcp_create(&solver, &unmapped, NULL, &error), INTERNAL, "address");

    EXPECT(!sparselcp_create(&solver, &good, &watched, &error));
    REFUSED(sparselcp_solve(solver, NULL, &error), BAD_CALL, "result is NULL");
    REFUSED(sparselcp_derivative(solver, &no_change, dx, NULL, &error), UNPROVEN, "not been solved");
    REFUSED(sparselcp_solution(solver, 0, &result, &error), BAD_CALL, "solution");
    EXPECT(!sparselcp_solve(solver, &result, &error) && calls == 1 && !strcmp(result.status, "canceled"));
    sparselcp_free(solver);
    sparselcp_free(solver);
    sparselcp_cancel(solver);
    REFUSED(sparselcp_solve(solver, &result, &error), BAD_CALL, "freed");
}

int main(void) {
    formats();
    bad_problems();
    bad_calls();
    return failures != 0;
}
