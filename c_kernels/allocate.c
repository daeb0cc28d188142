/* Share a required effect among bounded impulses, for the least cost.
 *
 * The dual problem has only six unknowns, the costate. Each impulse lies along its primer vector
 * (its effect, transposed, times the costate) and takes every tier whose price is below the
 * primer's length. Those steps are smoothed, Newton's method finds the costate, and the
 * smoothing is reduced until the duality gap is small. */
#include "internal.h"

#define FIRST_SMOOTHING 0.5
#define LEVELS 9
#define NEWTON_STEPS 30
#define HALVINGS 50
#define WINDOWS_AN_EVALUATION 8 /* about the work of one force evaluation */

typedef struct {
    double unmet[6], curvature[36];
    double cost, gap;
    double reach; /* the most that all the tiers could do along the costate */
} survey;

/* The impulse's size at a primer of length p, and its slope. Adds to the survey's sums. */
static void take_tiers(const bc_allocation *problem, int32_t k, double p, double smoothing,
                       double *size, double *slope, survey *sums)
{
    *size = *slope = 0.0;
    for (int32_t tier = 0; tier < BC_TIERS; tier++) {
        const double amount = problem->amounts[k][tier], price = problem->prices[k][tier];
        if (amount <= 0.0) continue;
        const double soft = problem->softness[k] + smoothing * price, soft2 = soft * soft;
        const double below = p - price, above = p + price;
        const double a = 1.0 / sqrt(below * below + soft2), b = 1.0 / sqrt(above * above + soft2);
        const double taken = 0.5 * amount * (below * a + above * b);
        *size += taken;
        *slope += 0.5 * amount * soft2 * (a * a * a + b * b * b);
        sums->cost += price * taken;
        sums->reach += amount * p;
        if (price > 0.0) sums->gap += amount * fmax(below, 0.0) - taken * below;
    }
}

static void add_curvature(const double effect[18], const double primer[3], double across,
                          double along, double curvature[36])
{
    double pull[6];
    for (int32_t i = 0; i < 6; i++) pull[i] = bc_dot(effect + 3 * i, primer);
    for (int32_t i = 0; i < 6; i++) {
        for (int32_t j = 0; j < 6; j++) {
            curvature[6 * i + j] +=
                across * bc_dot(effect + 3 * i, effect + 3 * j) + along * pull[i] * pull[j];
        }
    }
}

/* Set the impulses for a costate, and sum what they leave unmet. */
static bc_status look(bc_allocation *problem, bc_budget *budget, const double costate[6],
                      double smoothing, int32_t with_curvature, survey *sums)
{
    const uint64_t work = (uint64_t)(1 + problem->windows / WINDOWS_AN_EVALUATION);
    if (budget->used >= budget->limit || budget->limit - budget->used < work) return BC_OVER_BUDGET;
    budget->used += work;
    memset(sums, 0, sizeof *sums);
    memcpy(sums->unmet, problem->required, sizeof sums->unmet);
    for (int32_t k = 0; k < problem->windows; k++) {
        const double *effect = problem->effects[k];
        double primer[3] = {0.0}, size, slope;
        for (int32_t i = 0; i < 18; i++) primer[i % 3] += effect[i] * costate[i / 3];
        const double p = sqrt(bc_dot(primer, primer));
        take_tiers(problem, k, p, smoothing, &size, &slope, sums);
        const int32_t flat = p < 1e-6 * (problem->softness[k] + problem->prices[k][0]);
        const double across = flat ? slope : size / p;
        for (int32_t i = 0; i < 3; i++) problem->impulses[k][i] = across * primer[i];
        for (int32_t i = 0; i < 6; i++) sums->unmet[i] -= bc_dot(effect + 3 * i, problem->impulses[k]);
        if (with_curvature) {
            add_curvature(effect, primer, across, flat ? 0.0 : (slope - across) / (p * p),
                          sums->curvature);
        }
    }
    return isfinite(sums->cost + sums->reach) ? BC_OK : BC_NOT_FINITE;
}

static double dot6(const double a[6], const double b[6])
{
    return bc_dot(a, b) + bc_dot(a + 3, b + 3);
}

/* Move along `step`, halving it until the dual still rises at its end, or nearly. */
static bc_status climb(bc_allocation *problem, bc_budget *budget, double smoothing,
                       const double step[6], double rise)
{
    double trial[6], length = 1.0;
    for (int32_t halving = 0; halving < HALVINGS; halving++, length *= 0.5) {
        survey there;
        for (int32_t i = 0; i < 6; i++) trial[i] = problem->costate[i] + length * step[i];
        BC_TRY(look(problem, budget, trial, smoothing, 0, &there));
        if (dot6(there.unmet, step) >= (halving ? 0.0 : -0.1 * rise)) break;
    }
    memcpy(problem->costate, trial, sizeof trial);
    return BC_OK;
}

/* Newton's method at one smoothing. Sets the outcome, unless the gap is still too wide. */
static bc_status settle(bc_allocation *problem, bc_budget *budget, double smoothing)
{
    for (int32_t count = 0; count < NEWTON_STEPS; count++) {
        survey here;
        double step[6], condition;
        BC_TRY(look(problem, budget, problem->costate, smoothing, 1, &here));
        problem->cost = here.cost;
        if (dot6(problem->costate, problem->required) > 1.000001 * here.reach) {
            problem->outcome = BC_OUT_OF_REACH;
            return BC_OK;
        }
        memcpy(step, here.unmet, sizeof step);
        for (int32_t i = 0; i < 6; i++) here.curvature[7 * i] *= 1.0 + 1e-10;
        BC_TRY(bc_solve(6, here.curvature, step, &condition));
        const double rise = dot6(here.unmet, step), scale = here.cost + problem->negligible;
        const int32_t close = here.gap <= problem->tolerance * here.cost + problem->negligible;
        if (rise <= (close ? 1e-7 : 1e-2) * smoothing * scale) {
            if (close) problem->outcome = BC_MET;
            return BC_OK;
        }
        BC_TRY(climb(problem, budget, smoothing, step, rise));
    }
    return BC_OK;
}

bc_status bc_allocate(bc_allocation *problem, bc_budget *budget)
{
    if (problem == NULL || budget == NULL || problem->windows < 1 ||
        problem->windows > BC_MAX_WINDOWS) {
        return BC_BAD_ARGUMENT;
    }
    memset(problem->costate, 0, sizeof problem->costate);
    problem->outcome = BC_UNSETTLED;
    double smoothing = FIRST_SMOOTHING;
    for (int32_t level = 0; level < LEVELS && problem->outcome == BC_UNSETTLED; level++) {
        BC_TRY(settle(problem, budget, smoothing));
        smoothing *= 0.3;
    }
    return BC_OK;
}
