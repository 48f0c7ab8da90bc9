// A solved problem, held between the steps of an error analysis so that f is
// traced only once. The m-files see it as a value with no operations.
#ifndef MADG_ANALYSIS_H
#define MADG_ANALYSIS_H

#include "../problem/settings.h"
#include "../problem/system.h"
#include "../solve/sol.h"

extern "C" {
#include "../../dual/primal.h"
#include "../../dual/tolerance_table.h"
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

  // Run work, and again whenever the system has to fall back on a slower form.
  // Interrupts, errors in f and lack of memory are raised.
  madg_status attempt(const std::function<madg_status()> &work);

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

// Goal-driven tolerances, from a struct with the fields times, allowed, exempt
// and looseness, or from [] for none.
class ToleranceTable : private madg_tolerance_table {
public:
  explicit ToleranceTable(const octave_value &table);

  const madg_tolerances *get() const {
    return n > 0 ? &base : nullptr;
  }

  // Make it fit a solve whose tolerances are tighter times the usual. Even the
  // elements that matter least are then allowed only limit times as much.
  void sharpen(double tighter, double limit);

private:
  NDArray m_times, m_allowed;
  boolNDArray m_exempt;
};

} // namespace madg

#endif
