## Warn if a "NonNegative" component of an untraced PROBLEM has stopped at zero,
## although the least remainder would grow at the end, which is at T and Y.  It
## may have been a dip below AbsTol that a step overshot.  The tape rules that
## out by itself.

function solve_warn_of_extinction (problem, t, y)

  bounded = problem.options.NonNegative(:);
  stopped = bounded(problem.y0(bounded) > 0 & y(bounded) == 0);
  if (isempty (stopped) || isfield (problem.options, "Mass"))
    return;
  endif
  y(stopped) = remainder = 1e-100;
  slope = sign (t - problem.tspan(1)) * problem.rhs (t, y)(stopped);
  ## A source would lift it from zero too.
  first = stopped(find (slope > 0 & slope < sqrt (remainder), 1));
  if (! isempty (first))
    warning ("madg:extinct",
             ["%s: component %d stopped at zero, but any remainder would have ", ...
              "grown again; if it only dips, set \"AbsTol\" below that dip"],
             problem.caller, first);
  endif

endfunction
