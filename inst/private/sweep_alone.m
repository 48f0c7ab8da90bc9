## Solve member K of a sweep as madg_solve would, but keep its warnings, and any
## error that another member need not have, as its message.  The result has y,
## events (columns of K, an index, a time and a state), reached, termination,
## message and nsteps, and for estimates also error, bound and reliable.

function own = sweep_alone (sweep, k)

  n = rows (sweep.Y0);
  member = sweep_member (sweep, k);
  own = struct ("y", NaN (numel (sweep.t), n), "events", zeros (3 + n, 0),
                "reached", sweep.t(1), "termination", "error", "message", "",
                "nsteps", 0, "error", NaN, "bound", NaN, "reliable", false);
  own.y(1,:) = member.y0;
  sweep.options.Progress = "off";
  [earlier{1:2}] = lastwarn ("", "");
  quiet = warning ("query", "quiet").state;
  warning ("on", "quiet");
  unwind_protect
    try
      own = solve (own, sweep_problem (sweep, member), k, sweep.estimate);
    catch failure
      if (regexp (failure.identifier,
                  '^madg:(invalid-(option|goal|result)|not-traceable)', "once"))
        rethrow (failure);
      endif
      own.message = failure.message;
    end_try_catch
  unwind_protect_cleanup
    warning (quiet, "quiet");
    lastwarn (earlier{:});
  end_unwind_protect
  own.message = regexprep (own.message, '^madg_\w+: ', "");

endfunction

function own = solve (own, problem, k, estimate)

  times = problem.tspan;
  if (estimate)
    sol = solve_problem (problem, "sol");
    own.reached = sol.x(end);
    count = nnz (sign (times(end) - times(1)) * (times - own.reached) <= 0);
    if (count > 1)
      own.y(1:count,:) = madg_eval (sol, times(1:count)).';
    endif
    own = with_estimate (own, sol);
  else
    ## With more than two times, they are the output.
    problem.tspan(end+1) = times(end);
    [sol, t, y] = solve_problem (problem, "arrays");
    count = nnz (t == problem.tspan(1:numel (t)));
    count = min (count, numel (times));
    own.y(1:count,:) = y(1:count,:);
    own.reached = t(end);
    if (isfield (sol, "x"))
      own.reached = sol.x(end);
    endif
  endif
  own.termination = sol.termination;
  own.message = merge (isempty (sol.message), lastwarn (), sol.message);
  own.nsteps = sol.stats.nsteps;
  if (isfield (sol, "xe") && ! isempty (sol.xe))
    own.events = [k(ones (size (sol.xe))); sol.ie; sol.xe; sol.ye];
  endif

endfunction

function own = with_estimate (own, sol)

  if (! isempty (sol.message))
    return;
  elseif (isfield (sol, "estimate"))
    est = sol.estimate;
  else
    est = madg_estimate (sol);
  endif
  [own.error, own.bound, own.reliable] = deal (est.error(:), est.bound(:),
                                               est.reliable);

endfunction
