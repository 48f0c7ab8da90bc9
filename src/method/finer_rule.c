#include "finer_rule.h"

#include "../base/lanes.h"
#include "../base/once.h"
#include "quadrature.h"

int madg_finer_points(int stages) {
  const int points = madg_width_for(stages + 3);
  return points < MADG_MAX_WIDTH ? points : MADG_MAX_WIDTH;
}

static void build(madg_finer_rule *rule, const madg_scheme *scheme) {
  double weight[MADG_MAX_WIDTH];
  rule->points = madg_finer_points(scheme->stages);
  madg_gauss_rule(rule->points, rule->node, weight);
  madg_basis_lanes(scheme, rule->node, rule->points, true, rule->basis);
  for (int g = 0; g < rule->points; g++) {
    double to_increment[MADG_MAX_WIDTH];
    madg_scheme_weights(scheme, rule->node[g], to_increment);
    for (int n = 0; n < scheme->stages; n++)
      for (int m = 0; m < MADG_MAX_WIDTH; m++)
        rule->to_rate[g][m] +=
            weight[g] * to_increment[n] * scheme->a_inverse[n][m];
  }
}

const madg_finer_rule *madg_finer_rule_of(const madg_scheme *scheme) {
  static madg_finer_rule rules[MADG_DG][MADG_MAX_DEGREE + 1];
  static madg_once filled[MADG_DG][MADG_MAX_DEGREE + 1];
  const madg_method method = scheme->method;
  madg_finer_rule *rule = &rules[method.family - MADG_CG][method.degree];
  madg_once *once = &filled[method.family - MADG_CG][method.degree];
  if (madg_once_begin(once)) {
    build(rule, scheme);
    madg_once_end(once);
  }
  return rule;
}
