/* The guard between a caller's model and the kernels' array indexing. */
#include "internal.h"

static int positive(double value)
{
    return isfinite(value) && value > 0.0;
}

bc_status bc_check_model(const bc_model *model)
{
    if (model == NULL || model->coefficients == NULL || model->segments < 1 ||
        model->bodies < 1 || model->bodies > BC_MAX_BODIES) {
        return BC_BAD_ARGUMENT;
    }
    int64_t terms = 0;
    for (int32_t body = 0; body < model->bodies; body++) {
        if (model->terms[body] < 1 || model->terms[body] > BC_MAX_TERMS) return BC_BAD_ARGUMENT;
        terms += model->terms[body];
    }
    const int sane = 3 * terms * model->segments == model->coefficient_count &&
                     positive(model->gm) && positive(model->radius) && positive(model->soi) &&
                     positive(model->timeout) && positive(model->step) &&
                     positive(model->step_cap) && positive(model->segment_length) &&
                     isfinite(model->start);
    return sane ? BC_OK : BC_BAD_ARGUMENT;
}
