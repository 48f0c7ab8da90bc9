/* Debian compiles SUNDIALS without optimisation, so the vector operations in
   which its solvers spend their time are replaced by ones compiled here. */
#ifndef PEER_VECTORS_H
#define PEER_VECTORS_H

#include <nvector/nvector_serial.h>

#include <math.h>

#define EACH_COMPONENT(x)                                                      \
  const sunindextype n = NV_LENGTH_S(x);                                       \
  _Pragma("omp simd") for (sunindextype i = 0; i < n; i++)

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  const double *u = NV_DATA_S(x);
  const double *v = NV_DATA_S(y);
  double *w = NV_DATA_S(z);
  EACH_COMPONENT(z) w[i] = a * u[i] + b * v[i];
}

static void scale(double a, N_Vector x, N_Vector z) {
  const double *u = NV_DATA_S(x);
  double *w = NV_DATA_S(z);
  EACH_COMPONENT(z) w[i] = a * u[i];
}

static void fill(double a, N_Vector z) {
  double *w = NV_DATA_S(z);
  EACH_COMPONENT(z) w[i] = a;
}

static void add_constant(N_Vector x, double a, N_Vector z) {
  const double *u = NV_DATA_S(x);
  double *w = NV_DATA_S(z);
  EACH_COMPONENT(z) w[i] = u[i] + a;
}

static void absolute(N_Vector x, N_Vector z) {
  const double *u = NV_DATA_S(x);
  double *w = NV_DATA_S(z);
  EACH_COMPONENT(z) w[i] = fabs(u[i]);
}

static void invert(N_Vector x, N_Vector z) {
  const double *u = NV_DATA_S(x);
  double *w = NV_DATA_S(z);
  EACH_COMPONENT(z) w[i] = 1 / u[i];
}

static double weighted_norm(N_Vector x, N_Vector weights) {
  const double *u = NV_DATA_S(x);
  const double *w = NV_DATA_S(weights);
  const sunindextype n = NV_LENGTH_S(x);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (sunindextype i = 0; i < n; i++)
    sum += u[i] * w[i] * u[i] * w[i];
  return sqrt(sum / (double)n);
}

/* z may be x[0]. */
static int combination(int count, double *a, N_Vector *x, N_Vector z) {
  if (count == 1)
    scale(a[0], x[0], z);
  for (int k = 1; k < count; k++)
    linear_sum(k == 1 ? a[0] : 1, k == 1 ? x[0] : z, a[k], x[k], z);
  return 0;
}

/* Clones inherit the operations, and the other fused ones are built on them. */
static void use_optimised_operations(N_Vector v) {
  v->ops->nvlinearsum = linear_sum;
  v->ops->nvscale = scale;
  v->ops->nvconst = fill;
  v->ops->nvaddconst = add_constant;
  v->ops->nvabs = absolute;
  v->ops->nvinv = invert;
  v->ops->nvwrmsnorm = weighted_norm;
  v->ops->nvlinearcombination = combination;
}

#endif
