// The goal of an analysis, for the C code.
#ifndef MADG_OCTAVE_GOAL_H
#define MADG_OCTAVE_GOAL_H

#include "analysis.h"

extern "C" {
#include "../../dual/goal.h"
}

namespace madg {

class Goal : public madg_goal {
public:
  // fields is the struct that private/analysis_open.m makes, and gradients are
  // the data of the dual, or empty where none is to be solved.
  explicit Goal(const octave_scalar_map &fields,
                const NDArray &gradients = NDArray());
  Goal(const Goal &) = delete;
  Goal &operator=(const Goal &) = delete;

  Analysis &analysis;

private:
  void evaluate(const double *y, madg_goal_value *values) const;

  NDArray m_times, m_states, m_data;
  ComplexNDArray m_weights, m_integrals;
  octave_value m_value, m_parameters;
};

} // namespace madg

#endif
