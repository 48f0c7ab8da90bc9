// The command behind madg_residual.
#include "../host/gateway.h"
#include "analysis.h"

extern "C" {
#include "../../dual/point_residual.h"
}

namespace madg {
namespace {

// r = (handle, t, idx, later, galerkin)
octave_value_list point_residuals(octave::interpreter &,
                                  const octave_value_list &args, int) {
  Analysis &analysis = Analysis::in(args(0));
  SolArchive &archive = analysis.solution.archive;
  if (archive.n != analysis.problem.n)
    analysis.problem.fail("invalid-sol", "SOL does not belong to its problem");
  archive.index();
  const NDArray t = args(1).array_value();
  const std::vector<int> rows = archive.rows_for(args(2));
  archive.require_inside(t);
  const madg_residual_request request = {
      t.data(),
      t.numel(),
      rows.data(),
      static_cast<int>(rows.size()),
      {args(4).is_true(), args(3).is_true()}};
  analysis.memory.require_room(static_cast<double>(t.numel()) * request.count,
                               analysis.problem.caller);
  Matrix r(request.count, t.numel());
  analysis.require([&] {
    return madg_point_residuals(&analysis.primal, &archive, &request,
                                r.fortran_vec());
  });
  return ovl(StateForm{archive.form.complex, {}}.present(r, 0));
}

const Command residual_command("residual", point_residuals);

} // namespace
} // namespace madg
