/* Solve the multiple-shooting system by its blocks.
 *
 * Inner nodes are eliminated one at a time from two block rows, with pivoting across both, which
 * stays stable where multiplying the transition matrices would not. A system of order 20 is left
 * whatever the number of segments. */
#include "internal.h"

/* Columns of a block row: the node being eliminated, the next node, x0, tf, tb, right side. */
enum { NODE = 0, NEXT = 6, FIRST = 12, END_TIME = 18, RIGHT = 20 };
/* Columns of z. */
enum { Z_FIRST = 0, Z_FINAL = 6, Z_BACK = 12, Z_END_TIME = 18, Z_BACK_TIME = 19 };

/* Continuity over segment k, with the coefficients of its start from column `start`. */
static void continuity(const bc_shooting *problem, int32_t k, int32_t start,
                       double rows[6][BC_PIVOT_ROW])
{
    memset(rows, 0, 6 * sizeof *rows);
    for (int32_t i = 0; i < 6; i++) {
        memcpy(&rows[i][start], &problem->forward[k][6 * i], 6 * sizeof(double));
        rows[i][NEXT + i] = -1.0;
        rows[i][END_TIME] = k == problem->segments - 1 ? problem->end_rate[i] : 0.0;
        rows[i][RIGHT] = -problem->forward_shift[k][i];
    }
}

/* Leave in `carried` six equations between x0, xf (at NEXT) and tf. */
static bc_status eliminate_nodes(const bc_shooting *problem, bc_shooting_solution *solution,
                                 double carried[6][BC_PIVOT_ROW])
{
    continuity(problem, 0, FIRST, carried);
    for (int32_t k = 1; k < problem->segments; k++) {
        double following[6][BC_PIVOT_ROW], pair[12 * BC_PIVOT_ROW];
        for (int32_t i = 0; i < 6; i++) {
            memcpy(&carried[i][NODE], &carried[i][NEXT], 6 * sizeof(double));
            memset(&carried[i][NEXT], 0, 6 * sizeof(double));
        }
        continuity(problem, k, NODE, following);
        memcpy(pair, carried, sizeof following);
        memcpy(pair + 6 * BC_PIVOT_ROW, following, sizeof following);
        BC_TRY(bc_eliminate(pair, 12, BC_PIVOT_ROW, 6));
        memcpy(solution->pivot_rows[k - 1], pair, sizeof following);
        memcpy(carried, pair + 6 * BC_PIVOT_ROW, sizeof following);
    }
    return BC_OK;
}

static void recover_nodes(int32_t segments, bc_shooting_solution *solution)
{
    double known[RIGHT] = {0.0};
    memcpy(known + FIRST, solution->z + Z_FIRST, 6 * sizeof(double));
    known[END_TIME] = solution->z[Z_END_TIME];
    memcpy(solution->nodes[segments - 1], solution->z + Z_FINAL, 6 * sizeof(double));
    for (int32_t k = segments - 2; k >= 0; k--) {
        memcpy(known + NEXT, solution->nodes[k + 1], 6 * sizeof(double));
        for (int32_t i = 5; i >= 0; i--) {
            const double *row = solution->pivot_rows[k][i];
            double sum = row[RIGHT];
            for (int32_t j = i + 1; j < RIGHT; j++) sum -= row[j] * known[j];
            known[NODE + i] = sum / row[i];
        }
        memcpy(solution->nodes[k], known + NODE, 6 * sizeof(double));
    }
}

bc_status bc_solve_shooting(const bc_shooting *problem, bc_shooting_solution *solution)
{
    if (problem == NULL || solution == NULL || problem->segments < 1 ||
        problem->segments > BC_MAX_REVOLUTIONS) {
        return BC_BAD_ARGUMENT;
    }
    double carried[6][BC_PIVOT_ROW], matrix[BC_MAX_ORDER * BC_MAX_ORDER] = {0.0};
    solution->reciprocal_condition = 0.0;
    BC_TRY(eliminate_nodes(problem, solution, carried));
    for (int32_t i = 0; i < 6; i++) {
        double *forward = matrix + i * BC_MAX_ORDER, *backward = forward + 6 * BC_MAX_ORDER;
        memcpy(forward + Z_FIRST, &carried[i][FIRST], 6 * sizeof(double));
        memcpy(forward + Z_FINAL, &carried[i][NEXT], 6 * sizeof(double));
        forward[Z_END_TIME] = carried[i][END_TIME];
        solution->z[i] = carried[i][RIGHT];

        memcpy(backward + Z_FIRST, &problem->backward[6 * i], 6 * sizeof(double));
        backward[Z_BACK + i] = -1.0;
        backward[Z_BACK_TIME] = problem->backward_rate[i];
        solution->z[6 + i] = -problem->backward_shift[i];
    }
    memcpy(matrix + 12 * BC_MAX_ORDER, problem->conditions, sizeof problem->conditions);
    memcpy(solution->z + 12, problem->targets, sizeof problem->targets);
    BC_TRY(bc_solve(BC_MAX_ORDER, matrix, solution->z, &solution->reciprocal_condition));
    recover_nodes(problem->segments, solution);
    return BC_OK;
}
