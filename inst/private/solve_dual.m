## The dual for DATA from goal_data, as a sol with the further fields data and
## impulses (see src/dual/dual.h), or [] if it cannot be solved.  TOLERANCE is
## relative to its size.

function dual = solve_dual (analysis, data, tolerance)

  tolerance = dual_tolerance (tolerance);
  [start, impulses, dual] = __madg__ ("solve_dual", analysis.handle,
                                      analysis.goal.times, data, tolerance);
  if (! isempty (start))
    dual.data = data;
    dual.impulses = impulses;
    dual.stats.tolerance = tolerance;
  endif

endfunction
