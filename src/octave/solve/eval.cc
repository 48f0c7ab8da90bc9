// The command behind madg_eval.
#include "../host/gateway.h"
#include "sol.h"

#include <algorithm>

namespace madg {
namespace {

// The form of the chosen rows.
StateForm form_for(const SolArchive &solution, const std::vector<int> &rows) {
  StateForm form{solution.form.complex, {}};
  std::vector<int> bounded = solution.form.nonnegative;
  std::sort(bounded.begin(), bounded.end());
  for (std::size_t j = 0; j < rows.size(); j++)
    if (std::binary_search(bounded.begin(), bounded.end(), rows[j]))
      form.nonnegative.push_back(static_cast<int>(j));
  return form;
}

// [y, yp] = (sol, t, idx, later, galerkin)
octave_value_list evaluate(octave::interpreter &, const octave_value_list &args,
                           int nargout) {
  Memory memory;
  SolArchive solution("madg_eval", args(0), memory);
  solution.index();
  const NDArray t = args(1).array_value();
  const std::vector<int> rows = solution.rows_for(args(2));
  const madg_polynomial polynomial = {args(4).is_true(), args(3).is_true()};
  // A dual was solved the other way, and has lost its nodes in being turned.
  if (polynomial.galerkin && args(0).scalar_map_value().isfield("ngoals"))
    error_with_id("madg:invalid-input",
                  "madg_eval: a dual has only its continuous POLYNOMIAL");
  solution.require_inside(t);

  const int count = static_cast<int>(rows.size());
  const bool slopes = nargout > 1;
  memory.require_room((slopes ? 2.0 : 1.0) * count *
                          static_cast<double>(t.numel()),
                      "madg_eval");
  Matrix y(count, t.numel());
  Matrix yp(count, slopes ? t.numel() : 0);
  for (octave_idx_type k = 0; k < t.numel() && count > 0; k++) {
    octave_quit();
    solution.require(madg_archive_evaluate(&solution, t(k), polynomial,
                                           rows.data(), count, &y(0, k),
                                           slopes ? &yp(0, k) : nullptr));
  }
  return ovl(form_for(solution, rows).present(y, 0),
             StateForm{solution.form.complex, {}}.present(yp, 0));
}

const Command eval_command("eval", evaluate);

} // namespace
} // namespace madg
