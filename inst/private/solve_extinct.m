## The "NonNegative" components of an untraced PROBLEM that have stopped at zero,
## although the least remainder would have grown at some time since.  Each may
## have been a dip below AbsTol that a step overshot.  The tape rules that out by
## itself.  The solution is SOL, or else the arrays T and Y.

function revived = solve_extinct (problem, sol, t, y, most_looks = 12)

  revived = [];
  if (sol.stats.traced || isfield (problem.options, "Mass"))
    return;
  elseif (isfield (sol, "y"))
    [t, y] = deal (sol.x, sol.y);
  else
    y = y.';
  endif
  bounded = problem.options.NonNegative(:);
  stopped = bounded(problem.y0(bounded) > 0 & y(bounded,end) == 0);
  if (isempty (stopped))
    return;
  endif
  ## An f that remembers its past must not be taken back in time.
  first = find (any (y(stopped,:) == 0, 1), 1);
  looks = merge (isempty (sol.stats.memory), most_looks, 1);
  remainder = 1e-100;
  for k = unique (round (linspace (first, numel (t), looks)))
    gone = stopped(y(stopped,k) == 0);
    y(gone,k) = remainder;
    slope = sign (t(end) - problem.tspan(1)) * problem.rhs (t(k), y(:,k))(gone);
    ## A source would lift it from zero too.
    revived = union (revived, gone(slope > 0 & slope < sqrt (remainder)));
  endfor

endfunction
