/* A small dense solver: scaling, LU with partial pivoting, and the exact condition number. */
#include "internal.h"

#define SMALLEST_RECIPROCAL_CONDITION 1e-15

/* Scale `count` values `stride` apart by a power of two, which rounds nothing. */
static bc_status normalise(double *values, int32_t count, int32_t stride, double *scale)
{
    double largest = 0.0;
    for (int32_t k = 0; k < count; k++) {
        const double size = fabs(values[k * stride]);
        if (!isfinite(size)) return BC_NOT_FINITE;
        if (size > largest) largest = size;
    }
    int exponent;
    (void)frexp(largest, &exponent);
    *scale = ldexp(1.0, -exponent);
    if (largest == 0.0 || !isfinite(*scale)) return BC_SINGULAR;
    for (int32_t k = 0; k < count; k++) values[k * stride] *= *scale;
    return BC_OK;
}

bc_status bc_eliminate(double *rows, int32_t count, int32_t width, int32_t columns)
{
    for (int32_t k = 0; k < columns; k++) {
        int32_t best = k;
        for (int32_t i = k + 1; i < count; i++) {
            if (fabs(rows[i * width + k]) > fabs(rows[best * width + k])) best = i;
        }
        double *pivot = rows + k * width;
        for (int32_t j = k; j < width; j++) {
            const double displaced = pivot[j];
            pivot[j] = rows[best * width + j];
            rows[best * width + j] = displaced;
        }
        if (pivot[k] == 0.0) return BC_SINGULAR;
        for (int32_t i = k + 1; i < count; i++) {
            double *row = rows + i * width;
            const double factor = row[k] / pivot[k];
            for (int32_t j = k; j < width; j++) row[j] -= factor * pivot[j];
        }
    }
    return BC_OK;
}

static double one_norm(const double *matrix, int32_t order, int32_t width)
{
    double norm = 0.0;
    for (int32_t j = 0; j < order; j++) {
        double sum = 0.0;
        for (int32_t i = 0; i < order; i++) sum += fabs(matrix[i * width + j]);
        if (!(sum <= norm)) norm = sum;
    }
    return norm;
}

/* Overwrite every column to the right of an upper triangle with its solution. */
static void substitute_back(double *rows, int32_t order, int32_t width)
{
    for (int32_t k = order - 1; k >= 0; k--) {
        double *row = rows + k * width;
        for (int32_t i = k + 1; i < order; i++) {
            for (int32_t j = order; j < width; j++) row[j] -= row[i] * rows[i * width + j];
        }
        for (int32_t j = order; j < width; j++) row[j] /= row[k];
    }
}

bc_status bc_solve(int32_t order, const double *matrix, double *vector,
                   double *reciprocal_condition)
{
    if (order < 1 || order > BC_MAX_ORDER || matrix == NULL || vector == NULL ||
        reciprocal_condition == NULL) {
        return BC_BAD_ARGUMENT;
    }
    *reciprocal_condition = 0.0;
    /* Each row is [matrix | identity | vector], so the inverse comes with the solution. */
    double rows[BC_MAX_ORDER * (2 * BC_MAX_ORDER + 1)] = {0.0}, column_scales[BC_MAX_ORDER];
    const int32_t width = 2 * order + 1;
    for (int32_t i = 0; i < order; i++) {
        double scale;
        memcpy(rows + i * width, matrix + i * order, (size_t)order * sizeof *matrix);
        BC_TRY(normalise(rows + i * width, order, 1, &scale));
        rows[i * width + order + i] = 1.0;
        rows[i * width + 2 * order] = scale * vector[i];
    }
    for (int32_t j = 0; j < order; j++) {
        BC_TRY(normalise(rows + j, order, width, &column_scales[j]));
    }

    const double norm = one_norm(rows, order, width);
    BC_TRY(bc_eliminate(rows, order, width, order));
    substitute_back(rows, order, width);
    const double reciprocal = 1.0 / (norm * one_norm(rows + order, order, width));
    if (!(reciprocal >= SMALLEST_RECIPROCAL_CONDITION)) return BC_SINGULAR;
    *reciprocal_condition = reciprocal;
    for (int32_t i = 0; i < order; i++) {
        vector[i] = column_scales[i] * rows[i * width + 2 * order];
        if (!isfinite(vector[i])) return BC_NOT_FINITE;
    }
    return BC_OK;
}
