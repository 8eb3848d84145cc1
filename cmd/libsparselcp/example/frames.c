#include <stdio.h>
#include <string.h>

#include "sparselcp.h"

int main(void) {
    double m[] = {2, 1, 1, 2}, q[] = {-4, 1}, x[2];
    sparselcp_problem problem = {.n = 2, .m = {.format = SPARSELCP_BY_ROWS, .value = m}, .q = q};
    sparselcp_result result = {.x = x};
    sparselcp_solver solver;
    sparselcp_error error;

    int code = sparselcp_create(&solver, &problem, NULL, &error);
    for (int frame = 0; frame < 2 && code == SPARSELCP_OK; frame++) {
        code = sparselcp_solve(solver, &result, &error);
        if (code != SPARSELCP_OK || strcmp(result.status, "solved") != 0) break;
        printf("%.4g %.4g\n", x[0], x[1]); /* 2 0, and then 1 2 */
        q[1] -= 6;
        code = sparselcp_update(solver, &problem, &error);
    }
    sparselcp_free(solver);
    if (code != SPARSELCP_OK) fprintf(stderr, "%s\n", error.message);
    return code;
}
