#include "start.h"

#include "../host/gateway.h"

extern "C" {
#include "../../driver/consistent.h"
#include "../../linear/dependent.h"
}

#include <cmath>

namespace madg {
namespace {

void refuse_unless_found(const Problem &problem,
                         const madg_consistent_report &report) {
  switch (report.verdict) {
  case MADG_NO_STATE:
    problem.fail("inconsistent-start",
                 "Y0 does not satisfy the algebraic equations, and no state "
                 "near it was found that does");
  case MADG_UNDETERMINED:
    problem.fail("high-index",
                 "the algebraic equations do not determine the algebraic "
                 "variables at Y0: the DAE must have index 1, or index 2 or 3 "
                 "in Hessenberg form, with no redundant constraint and no "
                 "free constant, and Y0 must be near a consistent state");
  case MADG_HIGH_INDEX:
    problem.fail("high-index",
                 "the DAE has index " + std::to_string(report.highest_index) +
                     ", and at most 3 can be solved; differentiate its "
                     "constraints to lower the index");
  case MADG_LARGE_SINGULAR:
    problem.fail("singular-mass",
                 "a singular \"Mass\" must be regular apart from rows and "
                 "columns of zeros and from blocks of at most " +
                     std::to_string(MADG_LARGEST_BLOCK) + " rows");
  default:
    break;
  }
}

// The variables of a higher index come from differences, and those at the end
// of a solve, which may be continued, are the least accurate of its values.
bool is_worth_a_warning(const Problem &problem, const ColumnVector &y,
                        const madg_consistent_report &report) {
  constexpr double end_tolerances = 10, difference_share = 1e-7;
  const double moved =
      std::fabs(y(report.most_moved) - problem.y0(report.most_moved));
  return report.highest_index > 1 ? report.moved > end_tolerances &&
                                        moved > difference_share * y.abs().max()
                                  : report.moved > 1;
}

// [y0, index] = (problem), where index is empty if the mass is regular.
octave_value_list consistent_start(octave::interpreter &,
                                   const octave_value_list &args, int) {
  Problem problem(args(0).scalar_map_value());
  Host host;
  Memory memory(problem.number("MaxMemory", 0));
  const Settings settings(host, problem);
  System system(host, problem, memory);
  start_consistently(problem, host, memory, settings, system);
  return ovl(problem.y0, NDArray(problem.index));
}

const Command start_command("consistent_start", consistent_start);

} // namespace

void start_consistently(Problem &problem, Host &host, Memory &memory,
                        const Settings &settings, System &system) {
  ColumnVector y = problem.y0;
  Array<int> index(dim_vector(problem.n, 1));
  madg_consistent_report report{};
  madg_status status = MADG_OK;
  do {
    const madg_consistent_task task{system.get(), &settings, problem.t0(),
                                    problem.t_end(), true};
    status = madg_make_consistent(&task, &memory, y.fortran_vec(),
                                  index.fortran_vec(), &report);
    host.rethrow();
  } while (status != MADG_OK && system.fall_back());
  memory.require(status, problem.caller);
  refuse_unless_found(problem, report);
  if (is_worth_a_warning(problem, y, report))
    warning_with_id("madg:inconsistent-start",
                    "%s: Y0 does not satisfy the algebraic equations and was "
                    "corrected, most in component %d, from %g to %g",
                    problem.caller.c_str(), report.most_moved + 1,
                    problem.y0(report.most_moved), y(report.most_moved));
  problem.y0 = y;
  problem.index = report.verdict == MADG_CONSISTENT ? index : Array<int>();
  system.take_index();
}

} // namespace madg
