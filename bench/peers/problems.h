/* The right-hand sides of madg_problem, as one would write them in C.
   support/benchmark_case.m passes their parameters p. */
#ifndef PEER_PROBLEMS_H
#define PEER_PROBLEMS_H

#include <math.h>
#include <stddef.h>

#define RIGHT_HAND_SIDE(name)                                                  \
  static inline __attribute__((always_inline)) void name(                      \
      __attribute__((unused)) ptrdiff_t n,                                     \
      __attribute__((unused)) const double *restrict p,                        \
      __attribute__((unused)) double t, const double *restrict y,              \
      double *restrict f)

typedef void right_hand_side(ptrdiff_t n, const double *restrict p, double t,
                             const double *restrict y, double *restrict f);

/* Each with the half-width of its Jacobian's band, or 0 for a dense one. */
/* clang-format off */
#define EACH_PROBLEM(X) \
  X(front, 1) X(vibration, 0) X(plate, 0) X(lorenz, 0) X(pleiades, 0) \
  X(solar, 0) X(hires, 0) X(rober, 0) X(vdpol, 0) X(chemakzo, 0) X(medakzo, 2)
/* The models of sweeps, each with its components and its parameters. */
#define EACH_SWEEP(X) X(epidemic, 3, 2) X(oscillator, 2, 2)
/* clang-format on */

RIGHT_HAND_SIDE(epidemic) {
  f[0] = -p[0] * y[0] * y[1];
  f[1] = p[0] * y[0] * y[1] - p[1] * y[1];
  f[2] = p[1] * y[1];
}

RIGHT_HAND_SIDE(oscillator) {
  f[0] = y[1];
  f[1] = p[0] * cos(p[1] * t) - 0.2 * y[1] - y[0] - y[0] * y[0] * y[0];
}

static inline double reaction(double u) {
  return 1000 * u * u * (1 - u);
}

/* p is the diffusivity over h^2. */
RIGHT_HAND_SIDE(front) {
  f[0] = p[0] * (y[1] - y[0]) + reaction(y[0]);
  for (ptrdiff_t i = 1; i < n - 1; i++)
    f[i] = p[0] * (y[i - 1] - 2 * y[i] + y[i + 1]) + reaction(y[i]);
  f[n - 1] = p[0] * (y[n - 2] - y[n - 1]) + reaction(y[n - 1]);
}

/* x'' = A x, where p holds the three diagonals of A, each by rows. */
RIGHT_HAND_SIDE(vibration) {
  const ptrdiff_t m = n / 2;
  for (ptrdiff_t i = 0; i < m; i++)
    f[i] = y[m + i];
  f[m] = p[m] * y[0] + p[n] * y[1];
  for (ptrdiff_t i = 1; i < m - 1; i++)
    f[m + i] = p[i] * y[i - 1] + p[m + i] * y[i] + p[n + i] * y[i + 1];
  f[n - 1] = p[m - 1] * y[m - 2] + p[n - 1] * y[m - 1];
}

/* p is the side, the diffusivity over h^2, the frequency and the source. */
RIGHT_HAND_SIDE(plate) {
  const ptrdiff_t m = (ptrdiff_t)p[0];
  const double wave = sin(p[2] * t);
  for (ptrdiff_t k = 0; k < n; k += m) {
    const double *u = y + k;
    const double *south = k > 0 ? u - m : u;
    const double *north = k + m < n ? u + m : u;
    const double *b = p + 3 + k;
    const double centre = -4.0 - (south == u) - (north == u);
    f[k] = p[1] * (south[0] + north[0] + centre * u[0] + u[1]) + wave * b[0];
    for (ptrdiff_t i = 1; i < m - 1; i++)
      f[k + i] =
          p[1] * (south[i] + north[i] + centre * u[i] + u[i - 1] + u[i + 1]) +
          wave * b[i];
    f[k + m - 1] =
        p[1] * (south[m - 1] + north[m - 1] + centre * u[m - 1] + u[m - 2]) +
        wave * b[m - 1];
  }
}

RIGHT_HAND_SIDE(lorenz) {
  f[0] = 10 * (y[1] - y[0]);
  f[1] = 28 * y[0] - y[1] - y[0] * y[2];
  f[2] = y[0] * y[1] - 8.0 / 3 * y[2];
}

/* Coordinate d of body i is number i * body + d * axis, and the velocities
   follow the positions. */
static inline void gravitation(ptrdiff_t count, ptrdiff_t dimensions,
                               ptrdiff_t body, ptrdiff_t axis,
                               const double *mass, const double *restrict y,
                               double *restrict f) {
  double *a = f + count * dimensions;
  for (ptrdiff_t k = 0; k < count * dimensions; k++) {
    f[k] = y[count * dimensions + k];
    a[k] = 0;
  }
  for (ptrdiff_t i = 0; i < count; i++) {
    for (ptrdiff_t j = 0; j < i; j++) {
      double r[3];
      double square = 0;
      for (ptrdiff_t d = 0; d < dimensions; d++) {
        r[d] = y[j * body + d * axis] - y[i * body + d * axis];
        square += r[d] * r[d];
      }
      const double pull = 1 / (square * sqrt(square));
      for (ptrdiff_t d = 0; d < dimensions; d++) {
        a[i * body + d * axis] += mass[j] * pull * r[d];
        a[j * body + d * axis] -= mass[i] * pull * r[d];
      }
    }
  }
}

/* In these two, p is the masses times the constant of gravitation. */
RIGHT_HAND_SIDE(pleiades) {
  gravitation(7, 2, 1, 7, p, y, f);
}

RIGHT_HAND_SIDE(solar) {
  gravitation(n / 6, 3, 3, 1, p, y, f);
}

RIGHT_HAND_SIDE(hires) {
  const double r = 280 * y[5] * y[7];
  f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  f[1] = 1.71 * y[0] - 8.75 * y[1];
  f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  f[5] = -r + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  f[6] = r - 1.81 * y[6];
  f[7] = -f[6];
}

RIGHT_HAND_SIDE(rober) {
  f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
}

/* p is mu. */
RIGHT_HAND_SIDE(vdpol) {
  f[0] = y[1];
  f[1] = p[0] * (1 - y[0] * y[0]) * y[1] - y[0];
}

/* With the algebraic sixth component eliminated. */
RIGHT_HAND_SIDE(chemakzo) {
  const double root = sqrt(fmax(y[1], 0));
  const double sixth = 115.83 * y[0] * y[3];
  const double r1 = 18.7 * y[0] * y[0] * y[0] * y[0] * root;
  const double r2 = 0.58 * y[2] * y[3];
  const double r3 = 0.58 / 34.4 * y[0] * y[4];
  const double r4 = 0.09 * y[0] * y[3] * y[3];
  const double r5 = 0.42 * sixth * sixth * root;
  f[0] = r2 - 2 * r1 - r3 - r4;
  f[1] = 3.3 * (0.9 / 737 - y[1]) - r1 / 2 - r4 - r5 / 2;
  f[2] = r1 - r2 + r3;
  f[3] = r3 - r2 - 2 * r4;
  f[4] = r2 - r3 + r5;
}

/* p holds the weights of the left neighbours, then those of the right. */
RIGHT_HAND_SIDE(medakzo) {
  const double supply = t <= 5 ? 2 : 0;
  for (ptrdiff_t i = 0; i < n; i += 2) {
    const double left = i > 0 ? y[i - 2] : supply;
    const double right = i + 2 < n ? y[i + 2] : y[i];
    f[i + 1] = -100 * y[i] * y[i + 1];
    f[i] =
        p[i / 2] * (left - y[i]) + p[(n + i) / 2] * (right - y[i]) + f[i + 1];
  }
}

#endif
