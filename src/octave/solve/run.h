// One solve of a problem: the engine, and all that follows its slabs.
#ifndef MADG_RUN_H
#define MADG_RUN_H

#include "../problem/settings.h"
#include "../problem/system.h"
#include "cautions.h"
#include "event_log.h"
#include "output.h"
#include "progress.h"
#include "tally.h"

namespace madg {

class Run : private madg_observer {
public:
  enum class Form {
    sol,
    arrays,  // t and y; on a grid the solution is not kept
    one_slab // a sol that ends after the first slab
  };

  // problem must outlive the result.
  Run(const Problem &problem, Form form);

  // Before solve: y0 of the problem has been corrected.
  void take_start();

  // Integrate, once. A numerical failure is no error: sol tells of it, as
  // does the result.
  madg_status solve();

  // The form arrays has no polynomials, and x and y only for a point of
  // failure.
  octave_scalar_map sol();

  // t and y.
  octave_value_list arrays();

  Host host;
  Memory memory;
  Settings settings; // may be changed before solve
  System system;
  madg_solution solution;

private:
  madg_status follow(std::ptrdiff_t first_block, double t, const double *y);
  void update_watch();
  bool verify(double t, const double *y);
  bool has_lost_events() const;
  bool is_time_to_verify(double t);
  madg_status watch(std::ptrdiff_t first_block);
  void rewind();
  void do_without_jacobian();
  void describe_ending(madg_status status, double t, int culprit);

  const Problem &m_problem;
  Form m_form;
  Output m_output;
  std::optional<EventLog> m_events;
  Progress m_progress;
  Tally m_tally;
  Cautions m_cautions;

  // Whether the user's functions are called on each slab, which then cannot be
  // taken back.
  bool m_watched = false;
  // The point from which to integrate if the system falls back.
  double m_trusted_t;
  ColumnVector m_trusted_y;
  std::ptrdiff_t m_trusted_blocks = 0;
  int m_quarters_verified = 0;

  std::string m_termination = "tspan";
  std::string m_message;
};

} // namespace madg

#endif
