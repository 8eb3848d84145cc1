/* sparselcp: find x within bounds such that s = Mx + q is >= 0 where x is at its lower
 * bound, <= 0 at its upper bound, and 0 in between. docs/embedding.md has the manual.
 *
 * The library copies its inputs, and writes only to memory that the caller owns. Zero all
 * structs before use: a zero or NULL member asks for the default. One thread at a time may
 * use a solver, but any may cancel it. A child of fork() must not call the library if its
 * parent had loaded it. */
#ifndef SPARSELCP_H
#define SPARSELCP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. The outcome of a solve is not an error, but a status in its result. */
enum {
    SPARSELCP_OK = 0,
    SPARSELCP_BAD_PROBLEM = 1,
    SPARSELCP_BAD_SETTINGS = 2,
    SPARSELCP_BAD_CALL = 3, /* a NULL argument, or a solver that is freed or busy */
    SPARSELCP_UNPROVEN = 4, /* a claim does not hold, or a derivative has no solution to start from */
    SPARSELCP_INTERNAL = 5,
    SPARSELCP_STOPPED = 6 /* a derivative was canceled, or passed the memory limit */
};

/* Each call fills in its last argument, unless that is NULL. */
typedef struct {
    char message[512];
} sparselcp_error;

enum { SPARSELCP_CSR = 1, SPARSELCP_CSC = 2, SPARSELCP_BY_ROWS = 3, SPARSELCP_BY_COLUMNS = 4 };

/* A sparse matrix has n + 1 starts, and start[n] indices and values. All count from 0.
 * Indices may come in any order, and repeats are added. A dense one has only its n * n values. */
typedef struct {
    int32_t format;
    const int32_t *start, *index;
    const double *value;
} sparselcp_matrix;

typedef struct {
    int32_t n;
    sparselcp_matrix m;
    const double *q;
    const double *lower, *upper; /* by default 0 and INFINITY */
} sparselcp_problem;

typedef struct {
    void *user;
    int64_t iteration; /* from 1, or 0 for a heartbeat */
    double residual, mu, step, seconds;
    char method[16];
} sparselcp_progress;

typedef struct {
    const char *method, *linsys; /* as the command's --method and --linsys */
    double tolerance, time_limit; /* in seconds */
    int64_t max_iterations, memory_limit; /* in bytes */
    int32_t threads, no_presolve, no_rescue;
    /* watch is called on the solving thread with a heartbeat about ten times a second, and after
     * each iteration if every_iteration is set. It returns 0 to go on, or else cancels the solve. */
    int32_t every_iteration;
    int (*watch)(const sparselcp_progress *);
    void *user;
} sparselcp_settings;

/* The bits of sparselcp_result.has. */
enum { SPARSELCP_X = 1, SPARSELCP_CORRECTION = 2, SPARSELCP_FARKAS = 4, SPARSELCP_WITNESS = 8 };

typedef struct {
    /* The caller points each of these at n doubles, or leaves it NULL. s comes with x. */
    double *x, *s, *correction, *farkas, *witness;
    int32_t has; /* the vectors that the answer has */
    int64_t iterations, factorizations;
    double residual, farkas_radius, seconds;
    char status[16]; /* "solved", "infeasible" and so on, as in result.json */
    char witness_claim[16], method[16];
    char message[512];
} sparselcp_result;

/* Why a derivative is not a true one. If note is empty, it is. */
typedef struct {
    int32_t *degenerate; /* the caller's n places, or NULL, for the unknowns at a kink */
    int32_t degenerate_count, singular;
    char note[256];
} sparselcp_caveat;

/* A row that the best point misses, or a row or a bound in a conflict. */
enum { SPARSELCP_WORST = 1, SPARSELCP_ROW = 2, SPARSELCP_BOUND = 3 };

typedef struct {
    int32_t kind, index;
    int32_t at_least; /* in a conflict: the slack or the unknown is >= limit, or else <= it */
    double limit;
    double x, s, lower, upper, error; /* of a worst row */
} sparselcp_blame;

typedef struct {
    void *user;
    const double *x;
    double *f;                 /* for f to fill in */
    sparselcp_matrix jacobian; /* for jacobian to point at arrays that last until its next call */
} sparselcp_call;

/* Both functions run on the calling thread. They return 0, or 1 where they are undefined, or
 * anything else to end the solve with SPARSELCP_BAD_PROBLEM. */
typedef struct {
    int32_t n, check_jacobian;
    int (*f)(sparselcp_call *), (*jacobian)(sparselcp_call *);
    const double *start, *lower, *upper;
} sparselcp_nonlinear;

/* A handle. 0 is none. */
typedef uint64_t sparselcp_solver;

#ifndef SPARSELCP_TYPES_ONLY

/* settings may be NULL. */
int sparselcp_create(sparselcp_solver *solver, const sparselcp_problem *problem,
                     const sparselcp_settings *settings, sparselcp_error *error);

/* Replaces the parts that the problem has, and keeps those that are NULL or of format 0. A new n
 * needs a matrix and q, and begins with the default bounds. After an error nothing has changed. */
int sparselcp_update(sparselcp_solver solver, const sparselcp_problem *problem, sparselcp_error *error);

/* Each solve starts from the last, unless this gives it n values, or NULL for a cold start. */
int sparselcp_set_start(sparselcp_solver solver, const double *x, sparselcp_error *error);

int sparselcp_solve(sparselcp_solver solver, sparselcp_result *result, sparselcp_error *error);

/* Ends the solve in progress, if there is one, with the status "canceled". */
void sparselcp_cancel(sparselcp_solver solver);

void sparselcp_free(sparselcp_solver solver);

/* Checks the claim of a result on the problem. It reads status, has, the vectors,
 * farkas_radius and witness_claim. A tolerance of 0 is the default. */
int sparselcp_verify(const sparselcp_problem *problem, const sparselcp_result *result,
                     double tolerance, sparselcp_error *error);

/* The change of the last solution for a change of the data, whose missing parts are 0. */
int sparselcp_derivative(sparselcp_solver solver, const sparselcp_problem *change, double *dx,
                         sparselcp_caveat *caveat, sparselcp_error *error);

/* From the gradient of a loss for x, those for q and the bounds; any may be NULL. That for the
 * entry (i, j) of M is dq[i] * x[j]. The caveat may be NULL too. */
int sparselcp_adjoint(sparselcp_solver solver, const double *gradient, double *dq, double *dlower,
                      double *dupper, sparselcp_caveat *caveat, sparselcp_error *error);

/* Looks for up to most solutions. extent gets "complete", "continuum" or "open". Until the next
 * search or update, sparselcp_solution gives each, for k from 0. */
int sparselcp_search(sparselcp_solver solver, int32_t most, int32_t *count, char extent[16],
                     sparselcp_error *error);
int sparselcp_solution(sparselcp_solver solver, int32_t k, sparselcp_result *result, sparselcp_error *error);

/* Lists what kept a result from being solved, in the caller's 2 * n places. minimal says that a
 * conflict needs all its rows. settings may be NULL. */
int sparselcp_diagnose(const sparselcp_problem *problem, const sparselcp_result *result,
                       const sparselcp_settings *settings, sparselcp_blame *blame, int32_t *count,
                       int32_t *minimal, sparselcp_error *error);

/* Solves with F(x) in place of Mx + q. The result's s is F(x). */
int sparselcp_solve_nonlinear(const sparselcp_nonlinear *problem, const sparselcp_settings *settings,
                              sparselcp_result *result, sparselcp_error *error);

#endif

#ifdef __cplusplus
}
#endif
#endif
