## Solve a checked problem with all that its options ask for around the
## integration.  FORM is "sol", "slab" (a sol of one slab) or "arrays", in
## which T and Y are the output and SOL has only events and statistics.  The
## field "outcome" holds these three if the gateway has already tried, and failed.

function [sol, t, y] = solve_problem (problem, form)

  ## Scripts solve in loops, so the common case is kept to a few calls.
  if (! any (isfield (problem.options, {"GlobalTol", "OutputFcn", "Stats"})))
    if (isfield (problem, "outcome"))
      [sol, t, y] = problem.outcome{:};
    else
      [sol, t, y] = __madg__ ("solve", problem, form);
    endif
    if (! isempty (sol.message))
      [sol, t, y] = retry (problem, form, sol, t, y);
      warn_of_failure (sol);
    elseif (isfield (problem.options, "NonNegative"))
      [sol, t, y] = revive (problem, form, sol, t, y);
    endif
    return;
  endif

  watched = isfield (problem.options, "OutputFcn");
  if (watched)
    problem.options.OutputFcn = start_output (problem);
  endif
  [sol, t, y] = integrate (problem, form);
  if (watched)
    problem.options.OutputFcn ([], [], "done", problem.parameters{:});
  endif
  warn_of_failure (sol);
  if (isempty (sol.message) && isfield (problem.options, "NonNegative"))
    [sol, t, y] = revive (problem, form, sol, t, y);
  endif
  if (isfield (problem.options, "Stats") && strcmp (problem.options.Stats, "on"))
    solve_print_stats (sol);
  endif

endfunction

function warn_of_failure (sol)
  if (! isempty (sol.message))
    warning (sprintf ("madg:%s", sol.termination), "%s", sol.message);
  endif
endfunction

## Solve again for the species that have been lost.  That is too late for an
## OutputFcn, and for an f that remembers.
function [sol, t, y] = revive (problem, form, sol, t, y)

  lost = solve_extinct (problem, sol, t, y);
  again = solve_tighten (problem, lost);
  if (! isempty (again) && ! isfield (problem.options, "OutputFcn")
      && isempty (sol.stats.memory))
    [second{1:3}] = integrate (again, form);
    if (isempty (second{1}.message))
      [sol, t, y] = second{:};
      lost = solve_extinct (problem, sol, t, y);
    endif
  endif
  if (! isempty (lost))
    warning ("madg:extinct",
             ["%s: component %d stopped at zero, but any remainder would have ", ...
              "grown again; if it only dips, set \"AbsTol\" below that dip"],
             problem.caller, lost(1));
  endif

endfunction

function [sol, t, y] = integrate (problem, form)

  if (isfield (problem.options, "GlobalTol") && ! strcmp (form, "slab"))
    [sol, t, y] = integrate_to_global_tolerance (problem, form);
  else
    [sol, t, y] = __madg__ ("solve", problem, form);
  endif
  if (! isempty (sol.message))
    [sol, t, y] = retry (problem, form, sol, t, y);
  endif

endfunction

function [sol, t, y] = retry (problem, form, sol, t, y)

  again = solve_outside_domain (problem, sol);
  if (isempty (again))
    again = solve_below_zero (problem, sol);
  endif
  if (isempty (again))
    return;
  endif
  if (isfield (problem.options, "OutputFcn"))
    ## It has seen the solution up to the failure already.
    [output, seen] = deal (problem.options.OutputFcn, sol.x(end));
    onward = sign (problem.tspan(end) - problem.tspan(1));
    again.options.OutputFcn = @(s, varargin) (onward * (s - seen) > 0
                                              && output (s, varargin{:}));
  endif
  [sol, t, y] = integrate (again, form);
  ## The result may be the start of another solve.
  if (isfield (again, "slack") && strcmp (form, "arrays") && isreal (y))
    y = onto_edges (y.', again.slack).';
  elseif (isfield (again, "slack") && isfield (sol, "y") && isreal (sol.y))
    sol.y = onto_edges (sol.y, again.slack);
  endif

endfunction

function y = onto_edges (y, slack)
  inside = min (max (y, slack.low), slack.high);
  near = abs (y - inside) <= slack.width;
  y(near) = inside(near);
endfunction

## OutputFcn is shown the last pass only.
function [sol, t, y] = integrate_to_global_tolerance (problem, form)

  unwatched = problem;
  unwatched.options = args_without (problem.options, {"OutputFcn"});
  sol = solve_to_global_tolerance (unwatched);
  if (strcmp (form, "sol"))
    sol = solve_settle (problem, sol);
  endif
  t = sol.x(1);
  y = sol.y(:,1).';
  if (isscalar (sol.x))
    return;
  elseif (strcmp (form, "arrays"))
    [t, y] = __madg__ ("output", problem, sol);
  elseif (isfield (problem.options, "OutputFcn"))
    __madg__ ("output", problem, sol);
  endif

endfunction

## Make the "init" call, and return a function that takes the parameters,
## which odeplot and many others do not.
function output = start_output (problem)

  output = problem.options.OutputFcn;
  if (! isempty (problem.parameters) && nargin (output) == 3)
    output = @(t, y, flag, varargin) output (t, y, flag);
  endif
  y0 = problem.y0;
  if (problem.complex)
    y0 = y0(1:end/2) + 1i * y0(end/2+1:end);
  endif
  if (isfield (problem.options, "OutputSel"))
    y0 = y0(problem.options.OutputSel);
  endif
  output (problem.tspan, y0, "init", problem.parameters{:});

endfunction
