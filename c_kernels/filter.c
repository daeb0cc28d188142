/* A covariance kept as U D U', which stays positive however unequal its terms become. */
#include "internal.h"

/* Thornton's weighted Gram-Schmidt, from the last row up. */
bc_status bc_factorise(int32_t order, int32_t width, double *rows, const double *weights,
                       double *u, double *d)
{
    if (order < 1 || order > BC_MAX_STATES || width < 1 || width > BC_MAX_COLUMNS ||
        rows == NULL || weights == NULL || u == NULL || d == NULL) {
        return BC_BAD_ARGUMENT;
    }
    memset(u, 0, (size_t)(order * order) * sizeof *u);
    for (int32_t j = order - 1; j >= 0; j--) {
        const double *pivot = rows + j * width;
        double weighted[BC_MAX_COLUMNS], size = 0.0;
        for (int32_t k = 0; k < width; k++) {
            weighted[k] = weights[k] * pivot[k];
            size += weighted[k] * pivot[k];
        }
        if (!(isfinite(size) && size >= 0.0)) return BC_NOT_FINITE;
        d[j] = size;
        u[j * order + j] = 1.0;
        for (int32_t i = 0; i < j && size > 0.0; i++) {
            double *row = rows + i * width, along = 0.0;
            for (int32_t k = 0; k < width; k++) along += row[k] * weighted[k];
            along /= size;
            u[i * order + j] = along;
            for (int32_t k = 0; k < width; k++) row[k] -= along * pivot[k];
        }
    }
    return BC_OK;
}

/* Bierman's update for one measurement. Returns the variance of its innovation; the Kalman gain
 * is `gain` over that. */
static double take_in(int32_t order, double *u, double *d, const double *h, double variance,
                      double *gain)
{
    for (int32_t j = 0; j < order; j++) {
        double f = 0.0;
        for (int32_t i = 0; i <= j; i++) f += u[i * order + j] * h[i];
        const double v = d[j] * f, before = variance, pull = -f / before;
        variance += f * v;
        d[j] *= before / variance;
        for (int32_t i = 0; i < j; i++) {
            const double old = u[i * order + j];
            u[i * order + j] = old + pull * gain[i];
            gain[i] += old * v;
        }
        gain[j] = v;
    }
    return variance;
}

bc_status bc_measure(int32_t order, double *u, double *d, int32_t count, const double *slopes,
                     const double *variances, int32_t width, double *columns, double *measured)
{
    if (order < 1 || order > BC_MAX_STATES || count < 1 || count > BC_MAX_STATES || width < 1 ||
        width > BC_MAX_COLUMNS || u == NULL || d == NULL || slopes == NULL || variances == NULL ||
        columns == NULL || measured == NULL) {
        return BC_BAD_ARGUMENT;
    }
    for (int32_t m = 0; m < count; m++) {
        if (!(variances[m] > 0.0)) return BC_BAD_ARGUMENT;
        const double *h = slopes + m * order;
        double gain[BC_MAX_STATES], *residuals = measured + m * width;
        const double variance = take_in(order, u, d, h, variances[m], gain);
        if (!isfinite(variance)) return BC_NOT_FINITE;
        for (int32_t i = 0; i < order; i++) {
            for (int32_t k = 0; k < width; k++) residuals[k] -= h[i] * columns[i * width + k];
        }
        for (int32_t i = 0; i < order; i++) {
            const double share = gain[i] / variance;
            for (int32_t k = 0; k < width; k++) columns[i * width + k] += share * residuals[k];
        }
        const double sigma = sqrt(variance);
        for (int32_t k = 0; k < width; k++) residuals[k] /= sigma;
    }
    return BC_OK;
}
