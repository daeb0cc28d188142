/* Point masses and radiation pressure, seen from the target. */
#include "internal.h"

/* Add the gradient of -strength * d, where strength = gm / |d|^3. */
static void add_tide(double strength, const double d[3], double d2, double gradient[9])
{
    const double radial = 3.0 * strength / d2;
    for (int32_t i = 0; i < 3; i++) {
        for (int32_t j = 0; j < 3; j++) gradient[3 * i + j] += radial * d[i] * d[j];
        gradient[4 * i] -= strength;
    }
}

bc_status bc_forces(const bc_model *model, bc_budget *budget, double time, const double r[3],
                    double acceleration[3], double *gradient)
{
    double places[BC_MAX_BODIES][3], tide[9] = {0.0};
    if (budget->used >= budget->limit) return BC_OVER_BUDGET;
    budget->used++;
    BC_TRY(bc_body_positions(model, time, places));

    const double r2 = bc_dot(r, r), central = model->gm / (r2 * sqrt(r2));
    double total[3] = {-central * r[0], -central * r[1], -central * r[2]};
    if (gradient != NULL) add_tide(central, r, r2, tide);
    for (int32_t body = 0; body < model->bodies; body++) {
        const double *p = places[body];
        const double d[3] = {r[0] - p[0], r[1] - p[1], r[2] - p[2]};
        const double p2 = bc_dot(p, p), d2 = bc_dot(d, d);
        const double p3 = p2 * sqrt(p2), d3 = d2 * sqrt(d2), both = 1.0 / (p3 * d3);
        const double indirect = model->body_gm[body] * d3 * both;
        const double direct = (model->body_gm[body] - model->radiation[body]) * p3 * both;
        for (int32_t i = 0; i < 3; i++) total[i] -= indirect * p[i] + direct * d[i];
        if (gradient != NULL) add_tide(direct, d, d2, tide);
    }
    memcpy(acceleration, total, sizeof total);
    if (gradient != NULL) memcpy(gradient, tide, sizeof tide);
    return isfinite(total[0] + total[1] + total[2]) ? BC_OK : BC_NOT_FINITE;
}

bc_status bc_acceleration(const bc_model *model, bc_budget *budget, double time,
                          const double position[3], double acceleration[3], double *gradient)
{
    BC_TRY(bc_check_model(model));
    if (budget == NULL || position == NULL || acceleration == NULL) return BC_BAD_ARGUMENT;
    return bc_forces(model, budget, time, position, acceleration, gradient);
}
