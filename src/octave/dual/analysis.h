// A solved problem, held between the steps of an error analysis so that f is
// traced only once. The m-files see it as a value with no operations.
#ifndef MADG_ANALYSIS_H
#define MADG_ANALYSIS_H

#include "../problem/settings.h"
#include "../problem/system.h"
#include "../solve/sol.h"

extern "C" {
#include "../../dual/stretches.h"
}

#include <functional>

namespace madg {

class Analysis {
public:
  // The first n components of the problem are the state that sol holds.
  Analysis(const octave_scalar_map &description, const octave_value &sol);
  Analysis(const Analysis &) = delete;
  Analysis &operator=(const Analysis &) = delete;

  // The analysis that the command "open_analysis" returned.
  static Analysis &in(const octave_value &value);

  madg_layout layout(octave_idx_type goals) const;

  // For a Memory that holds results.
  double cap() const {
    return problem.number("MaxMemory", 0);
  }

  // Run work, and again whenever the system has to fall back on a slower form.
  // Interrupts, errors in f and lack of memory are raised.
  madg_status attempt(const std::function<madg_status()> &work);

  // The same, where any other failure means that the sol is wrong.
  void require(const std::function<madg_status()> &work);

  Problem problem;
  Host host;
  Memory memory;
  Settings settings;
  System system;
  StoredSolution solution;
  madg_primal primal;

private:
  struct Interrupts : madg_observer {
    Host *host;
  };

  madg_status open();

  Interrupts m_interrupts;
  bool m_open = false;
};

Matrix matrix_of(const double *values, octave_idx_type rows,
                 octave_idx_type columns);

} // namespace madg

#endif
