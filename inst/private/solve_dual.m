## The dual for DATA from goal_data, as a sol with the further fields data and
## impulses (see src/dual/dual.h), or [] if it cannot be solved.  TOLERANCE is
## relative to its size, or [] to follow the primal.

function dual = solve_dual (analysis, data, tolerance)

  if (isempty (tolerance))
    tolerance = analysis.relative;
  endif
  ## A looser dual cannot weigh residuals, and a tighter one meets round-off.
  tolerance = min (max (tolerance, 1e-12), 1e-4);
  [start, impulses, dual] = __madg__ ("solve_dual", analysis.handle,
                                      analysis.goal.times, data, tolerance);
  if (! isempty (start))
    dual.data = data;
    dual.impulses = impulses;
    dual.stats.tolerance = tolerance;
  endif

endfunction
