#include "residual_rule.h"

#include "../base/lanes.h"
#include "../method/finer_rule.h"
#include "../method/quadrature.h"

/* A slow element has many parts, each with tables of its own. */
static MADG_KERNEL(void, tabulate,
                   (madg_residual_rule * rule, const madg_scheme *scheme,
                    double from, double span),
                   (rule, scheme, from, span)) {
  const int top = madg_orthogonality(scheme->method);
  const int degrees = madg_width_for(top + 1);
  rule->scheme = from == 0 && span == 1 ? scheme : NULL;
  rule->width = madg_width_for(rule->points);
  for (int m = rule->points; m < rule->width; m++) {
    rule->offset[m] = rule->offset[m - 1];
    rule->weight[m] = 0;
  }
  double tau[MADG_MAX_WIDTH];
  for (int v = 0; v < rule->width; v += MADG_LANES) {
    MADG_WRITE(tau + v) = from + span * MADG_READ(rule->offset + v);
    const madg_vector x = 2 * MADG_READ(tau + v) - 1;
    madg_vector before = {0};
    madg_vector p = MADG_SPREAD(1.0);
    for (int k = 0; k < degrees; k++) {
      MADG_WRITE(rule->legendre[k] + v) = p;
      const madg_vector share = (2.0 * k + 1) * MADG_READ(rule->weight + v) * p;
      for (int m = 0; m < MADG_LANES; m++)
        rule->series[v + m][k] = share[m];
      const madg_vector next =
          ((2.0 * k + 1) * x * p - (double)k * before) / (k + 1.0);
      before = p;
      p = next;
    }
    for (int n = 0; n < scheme->stages; n++) {
      madg_vector sum = {0};
      for (int k = 0; k < scheme->stages; k++)
        sum += scheme->legendre_slope[n][k] * MADG_READ(rule->legendre[k] + v);
      MADG_WRITE(rule->slope[n] + v) = sum;
    }
  }
  madg_basis_lanes(scheme, tau, rule->width, false, rule->value);
}

void madg_rule_on_part(madg_residual_rule *rule, const madg_scheme *scheme,
                       int points, double from, double span) {
  if (rule->scheme == scheme && from == 0 && span == 1)
    return;
  if (rule->gauss_points != points)
    madg_gauss_rule(points, rule->offset, rule->gauss_weight);
  rule->gauss_points = rule->points = points;
  for (int m = 0; m < points; m++)
    rule->weight[m] = span * rule->gauss_weight[m];
  tabulate(rule, scheme, from, span);
}

void madg_rule_of_method(madg_residual_rule *rule, const madg_scheme *scheme,
                         bool finer) {
  const int s = scheme->stages;
  const int skip = scheme->method.family == MADG_CG;
  if (finer) {
    madg_rule_on_part(rule, scheme, madg_finer_points(s), 0, 1);
  } else if (rule->scheme != scheme) {
    rule->points = s + skip;
    for (int m = -skip; m < s; m++) {
      rule->offset[m + skip] = m < 0 ? 0 : scheme->node[m];
      rule->weight[m + skip] =
          m < 0 ? scheme->start[s - 1] : scheme->a[m][s - 1];
    }
    tabulate(rule, scheme, 0, 1);
  }
}
