#include "quadrature.h"

#include <float.h>
#include <math.h>

enum { MAX_POINTS = 64 };

static const double pi = 3.14159265358979323846;

static void legendre_at(int degree, double x, double *p) {
  p[0] = 1;
  if (degree > 0)
    p[1] = x;
  for (int j = 1; j < degree; j++)
    p[j + 1] = ((2 * j + 1) * x * p[j] - j * p[j - 1]) / (j + 1);
}

void madg_legendre(int degree, double tau, double *p) {
  legendre_at(degree, 2 * tau - 1, p);
}

/* The nodes of all three rules are the roots of P_n - P_(n - gap), with no
   second term for Gauss, gap 1 for Radau and gap 2 for Lobatto. */
static double interior_root(int n, int gap, double x) {
  double p[MAX_POINTS + 1];
  for (int iteration = 0; iteration < 100; iteration++) {
    double slope[MAX_POINTS + 1] = {0, 1};
    legendre_at(n, x, p);
    for (int j = 1; j < n; j++)
      slope[j + 1] = slope[j - 1] + (2 * j + 1) * p[j];
    const double change =
        gap ? (p[n] - p[n - gap]) / (slope[n] - slope[n - gap])
            : p[n] / slope[n];
    x -= change;
    if (fabs(change) < 2 * DBL_EPSILON)
      break;
  }
  return x;
}

/* The Christoffel number 1 / sum of (2j + 1) P_j^2: a sum of positive terms,
   and so accurate to the last digits at any degree. */
static double christoffel(int n, int gap, double x) {
  double p[MAX_POINTS + 1];
  legendre_at(n - 1, x, p);
  /* Lobatto's rule is not exact for the square of P_(n-1), whose discrete norm
     is 1 / (n - 1). */
  double sum = (gap == 2 ? n - 1 : 2 * n - 1) * p[n - 1] * p[n - 1];
  for (int j = 0; j < n - 1; j++)
    sum += (2 * j + 1) * p[j] * p[j];
  return 1 / sum;
}

static void rule(int n, int gap, double *node, double *weight) {
  /* Newton's method starts from the asymptotic roots of Jacobi polynomials. */
  const double offset = gap == 2 ? 0.25 : 0.75;
  const double order = n + 0.5 - 0.5 * gap;
  for (int m = 0; m < n; m++) {
    double x = -cos(pi * (m + offset) / order);
    if (gap == 2 && m == 0)
      x = -1;
    else if (gap > 0 && m == n - 1)
      x = 1;
    else
      x = interior_root(n, gap, x);
    node[m] = (1 + x) / 2;
    weight[m] = christoffel(n, gap, x);
  }
}

void madg_gauss_rule(int count, double *node, double *weight) {
  rule(count, 0, node, weight);
}

void madg_radau_rule(int count, double *node, double *weight) {
  rule(count, 1, node, weight);
}

void madg_lobatto_rule(int count, double *node, double *weight) {
  rule(count, 2, node, weight);
}
