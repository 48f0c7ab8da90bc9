// The command behind madg_eval.
#include "../host/gateway.h"
#include "sol.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>

namespace madg {
namespace {

// The engine's rows for the user's indices, or for all if there are none.
std::vector<int> rows_for(const StoredSolution &solution,
                          const octave_value_list &args) {
  const int n = solution.form.complex ? solution.n / 2 : solution.n;
  std::vector<int> rows;
  if (args.length() > 2) {
    const NDArray indices = args(2).array_value();
    for (octave_idx_type j = 0; j < indices.numel(); j++) {
      const double i = indices(j);
      if (!(i >= 1 && i <= n && i == std::floor(i)))
        error_with_id("madg:invalid-input",
                      "madg_eval: IDX must hold indices from 1 to %d", n);
      rows.push_back(static_cast<int>(i) - 1);
    }
  } else {
    rows.resize(static_cast<std::size_t>(n));
    std::iota(rows.begin(), rows.end(), 0);
  }
  if (solution.form.complex)
    for (std::size_t j = 0, count = rows.size(); j < count; j++)
      rows.push_back(rows[j] + n);
  return rows;
}

// The form of the chosen rows.
StateForm form_for(const StoredSolution &solution,
                   const std::vector<int> &rows) {
  StateForm form{solution.form.complex, {}};
  std::vector<int> bounded = solution.form.nonnegative;
  std::sort(bounded.begin(), bounded.end());
  for (std::size_t j = 0; j < rows.size(); j++)
    if (std::binary_search(bounded.begin(), bounded.end(), rows[j]))
      form.nonnegative.push_back(static_cast<int>(j));
  return form;
}

void check_times(const StoredSolution &solution, const NDArray &t) {
  const double start = solution.blocks[0].t0;
  const double end = solution.blocks[solution.block_count - 1].t1;
  // A range such as 0:0.1:T may pass its end by rounding.
  const double slack =
      4 * DBL_EPSILON * std::max(std::fabs(start), std::fabs(end));
  for (octave_idx_type k = 0; k < t.numel(); k++)
    if (!(t(k) >= std::min(start, end) - slack &&
          t(k) <= std::max(start, end) + slack))
      error_with_id("madg:outside-interval",
                    "madg_eval: T must lie in the interval of SOL, from %.15g "
                    "to %.15g, but holds %.15g",
                    start, end, t(k));
}

// [y, yp] = (sol, t, idx)
octave_value_list evaluate(octave::interpreter &, const octave_value_list &args,
                           int nargout) {
  Memory memory;
  StoredSolution solution("madg_eval", args(0), memory);
  const NDArray t = args(1).array_value();
  const std::vector<int> rows = rows_for(solution, args);
  check_times(solution, t);

  const int count = static_cast<int>(rows.size());
  const bool slopes = nargout > 1;
  memory.require_room((slopes ? 2.0 : 1.0) * count *
                          static_cast<double>(t.numel()),
                      "madg_eval");
  Matrix y(count, t.numel());
  Matrix yp(count, slopes ? t.numel() : 0);
  for (octave_idx_type k = 0; k < t.numel() && count > 0; k++) {
    octave_quit();
    memory.require(madg_solution_evaluate(&solution, t(k), rows.data(), count,
                                          &y(0, k),
                                          slopes ? &yp(0, k) : nullptr, 1),
                   "madg_eval");
  }
  return ovl(form_for(solution, rows).present(y, 0),
             StateForm{solution.form.complex, {}}.present(yp, 0));
}

const Command eval_command("eval", evaluate);

} // namespace
} // namespace madg
