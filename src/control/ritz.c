#include "ritz.h"

#include "../linear/lapack.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* The space has one direction for each lane. */
enum { MOST = MADG_LANES };
typedef double square[MOST][MOST]; /* by columns */

/* Whether Gershgorin's discs allow growth, as those of diffusion do not. */
static bool may_grow(const madg_ritz_search *search) {
  const madg_pattern *pattern = search->source->pattern;
  for (int i = 0; i < pattern->n; i++) {
    double reach = 0;
    for (ptrdiff_t e = pattern->start[i];
         search->chosen[i] && e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      const double value =
          search->chosen[j] ? madg_forward_entry(search->source, e) : 0;
      reach += (j == i ? value : fabs(value)) - exact_entries * fabs(value);
    }
    if (reach > search->harmless)
      return true;
  }
  return false;
}

/* One round of balancing, so that residuals do not depend on the units of a
   position and its velocity, and the row of a component that nothing reads
   drops out unless it is chosen. */
static void balance(const madg_ritz_search *search, double *weight,
                    double *row_sum) {
  const madg_pattern *pattern = search->source->pattern;
  memset(weight, 0, (size_t)pattern->n * sizeof *weight);
  for (int i = 0; i < pattern->n; i++) {
    double sum = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const double size = pattern->column[e] == i
                              ? 0
                              : fabs(madg_forward_entry(search->source, e));
      sum += size;
      weight[pattern->column[e]] += size;
    }
    row_sum[i] = sum;
  }
  for (int i = 0; i < pattern->n; i++) {
    const double least = DBL_EPSILON * (weight[i] + row_sum[i]) + DBL_MIN;
    const bool one_sided = weight[i] == 0 || row_sum[i] == 0;
    weight[i] = one_sided && search->chosen[i]
                    ? 1
                    : sqrt(sqrt((weight[i] + least) / (row_sum[i] + least)));
  }
}

/* Rows of lanes. The products of column k of x with the columns of y. */
MADG_INLINE void inner_products(int n, const double *x, int k, const double *y,
                                double *products) {
  madg_vector sum = {0};
  for (ptrdiff_t i = 0; i < n; i++)
    sum += x[i * MOST + k] * MADG_READ(y + i * MOST);
  MADG_WRITE(products) = sum;
}

/* Take multiples of column k of x from the columns of y, which may be x. */
MADG_INLINE void subtract(int n, const double *x, int k,
                          const double *multiples, double *y) {
  for (ptrdiff_t i = 0; i < n; i++)
    MADG_WRITE(y + i * MOST) -= x[i * MOST + k] * MADG_READ(multiples);
}

/* The weighted increments to some nodes, with 1 as the largest. */
MADG_INLINE void gather(const madg_ritz_search *search, const double *weight,
                        double *basis) {
  const madg_slab *slab = search->source->slab;
  const int stages = search->group->scheme->stages;
  double largest = DBL_MIN;
  for (int i = 0; i < slab->setup.n; i++) {
    const double *z = madg_lanes(slab, search->group->increments, i);
    for (int k = 0; k < MOST; k++) {
      double *x = basis + (ptrdiff_t)i * MOST + k;
      *x =
          search->chosen[i] ? weight[i] * z[stages - 1 - k * stages / MOST] : 0;
      largest = madg_max(fabs(*x), largest);
    }
  }
  for (ptrdiff_t i = 0; i < slab->setup.n; i++)
    MADG_WRITE(basis + i * MOST) /= largest;
}

/* Gram and Schmidt's method, twice over. A dependent column becomes zero. */
MADG_INLINE void orthonormalise(int n, double *basis) {
  for (int pass = 0; pass < 2; pass++)
    for (int k = 0; k < MOST; k++) {
      double products[MOST];
      inner_products(n, basis, k, basis, products);
      const double norm = sqrt(products[k]);
      double multiples[MOST] = {0};
      for (int l = k + 1; norm > least_direction && l < MOST; l++)
        multiples[l] = products[l] / products[k];
      subtract(n, basis, k, multiples, basis);
      const double scale = norm > least_direction ? 1 / norm : 0;
      for (ptrdiff_t i = 0; i < n; i++)
        basis[i * MOST + k] *= scale;
    }
}

/* The products of the balanced df/dy with the basis, and their excess over
   those of its transpose. */
MADG_INLINE void multiply(const madg_ritz_search *search, const double *weight,
                          const double *basis, double *image, double *skew) {
  const madg_pattern pattern = *search->source->pattern;
  memset(skew, 0, (size_t)pattern.n * MOST * sizeof *skew);
  for (ptrdiff_t i = 0; i < pattern.n; i++) {
    const ptrdiff_t end = pattern.start[i + 1];
    const bool chosen = search->chosen[i];
    const double own_weight = weight[i];
    const madg_vector own = MADG_READ(basis + i * MOST);
    madg_vector sum = {0};
    for (ptrdiff_t e = pattern.start[i]; e < end; e++) {
      const ptrdiff_t j = pattern.column[e];
      if (!chosen && !search->chosen[j])
        continue;
      const double value =
          own_weight * madg_forward_entry(search->source, e) / weight[j];
      sum += value * MADG_READ(basis + j * MOST);
      MADG_WRITE(skew + j * MOST) -= value * own;
    }
    MADG_WRITE(image + i * MOST) = sum;
    MADG_WRITE(skew + i * MOST) += sum;
  }
}

/* The norm of some columns times a vector, which has one part if it is real and
   two if it is complex. */
static double norm_of(int n, const double *columns, const double *x,
                      ptrdiff_t parts) {
  double total = 0;
  for (ptrdiff_t part = 0; part < parts; part++)
    for (ptrdiff_t i = 0; i < n; i++) {
      const madg_vector terms =
          MADG_READ(columns + i * MOST) * MADG_READ(x + part * MOST);
      const double sum = (terms[0] + terms[1]) + (terms[2] + terms[3]);
      total += sum * sum;
    }
  return sqrt(total);
}

/* Whether the bound less the symmetric part is positive definite, which keeps
   the eigenvalues to its left. */
static bool is_dissipative(square projection, double bound) {
  const madg_lapack_int order = MOST;
  madg_lapack_int info = 0;
  square a;
  for (int k = 0; k < MOST; k++)
    for (int l = 0; l < MOST; l++)
      a[k][l] = (k == l) * bound - (projection[k][l] + projection[l][k]) / 2;
  dpotf2_("L", &order, a[0], &order, &info, 1);
  return info == 0;
}

/* Whether all eigenvalues lie to the left of a bound, as they mostly do. That
   takes a fraction of the time that dgeev does. */
static bool lies_left(square projection, double bound) {
  const madg_lapack_int order = MOST;
  const madg_lapack_int no = 0;
  const madg_lapack_int one = 1;
  madg_lapack_int info = 0;
  double real[MOST];
  double work[MOST];
  square h;
  memcpy(h, projection, sizeof h);
  dgehd2_(&order, &one, &order, h[0], &order, real, work, &info);
  dlahqr_(&no, &no, &order, &one, &order, h[0], &order, real, work, &one, &one,
          NULL, &one, &info);
  bool left = info == 0;
  for (int k = 0; left && k < MOST; k++)
    left = real[k] <= bound;
  return left;
}

/* residuals holds what the projection leaves of the basis' image. */
static double quickest_mode(const madg_ritz_search *search, square projection,
                            const double *residuals, const double *skew) {
  const madg_slab *slab = search->source->slab;
  double size = 0;
  for (int k = 0; k < MOST; k++)
    for (int l = 0; l < MOST; l++)
      size += fabs(projection[k][l]);
  if (!isfinite(size))
    return 0;
  const double least =
      search->harmless +
      size * (slab->rhs.system->native ? exact_entries : differenced_entries);
  if (is_dissipative(projection, least) || lies_left(projection, least))
    return 0;
  const madg_lapack_int order = MOST;
  const madg_lapack_int room = 8 * MOST;
  madg_lapack_int info = 0;
  double real[MOST];
  double imaginary[MOST];
  double work[8 * MOST];
  square vectors;
  dgeev_("N", "V", &order, projection[0], &order, real, imaginary, NULL, &order,
         vectors[0], &order, work, &room, &info, 1, 1);
  double quickest = 0;
  for (int k = 0; info == 0 && k < MOST; k++) {
    if (!(real[k] > least) || imaginary[k] < 0)
      continue;
    const int parts = imaginary[k] > 0 ? 2 : 1;
    if (madg_min(norm_of(slab->setup.n, residuals, vectors[k], parts),
                 norm_of(slab->setup.n, skew, vectors[k], parts)) <=
        ritz_residual * real[k])
      quickest = madg_max(hypot(real[k], imaginary[k]), quickest);
  }
  return quickest;
}

/* Leaves the residuals in image. */
static MADG_KERNEL(void, project,
                   (const madg_ritz_search *search, double *basis,
                    double *image, double *skew, double *weight,
                    square projection),
                   (search, basis, image, skew, weight, projection)) {
  const int n = search->source->slab->setup.n;
  balance(search, weight, image);
  gather(search, weight, basis);
  orthonormalise(n, basis);
  multiply(search, weight, basis, image, skew);
  for (int k = 0; k < MOST; k++) {
    double row[MOST];
    inner_products(n, basis, k, image, row);
    subtract(n, basis, k, row, image);
    for (int l = 0; l < MOST; l++)
      projection[l][k] = row[l];
  }
}

madg_status madg_ritz_growth(const madg_ritz_search *search, double *rate) {
  madg_slab *slab = search->source->slab;
  const int n = slab->setup.n;
  *rate = 0;
  if (!may_grow(search))
    return MADG_OK;
  const madg_arena_mark mark = slab->arena.top;
  double *basis =
      MADG_TAKE(&slab->arena, double, (3 * MOST + 1) * (ptrdiff_t)n);
  if (!basis)
    return MADG_NO_MEMORY;
  double *image = basis + MOST * (ptrdiff_t)n;
  double *skew = image + MOST * (ptrdiff_t)n;
  double *weight = skew + MOST * (ptrdiff_t)n;
  square projection;
  project(search, basis, image, skew, weight, projection);
  *rate = quickest_mode(search, projection, image, skew);
  slab->arena.top = mark;
  return MADG_OK;
}
