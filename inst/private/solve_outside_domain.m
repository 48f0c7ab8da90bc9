## Decide how to go on after the real solve of PROBLEM failed at the end of SOL.
## The result is a problem to solve instead, or [] if the cause is not that f is
## complex just ahead.
##
## Often a quantity under a root, like the level of a draining tank, has come to
## rest at zero and only the solver's error makes it negative.  So the first
## remedy reads values within AbsTol below zero as zero, which stays within the
## tolerance.  If that fails too, the solution itself turns complex.

function again = solve_outside_domain (problem, sol)

  again = [];
  t = sol.x(end);
  y = sol.y(:,end);
  if (problem.complex || isfield (problem.options, "NonNegative")
      || ! is_complex_ahead (problem, t, y))
    return;
  endif

  [~, absolute] = problem_tolerances (problem);
  signless = problem.y0 >= 0 & y >= -absolute;
  if (any (signless & y <= absolute) && ! isfield (problem, "slack"))
    again = with_slack (problem, signless .* absolute);
  else
    again = problem_from_given (problem.caller, problem.given, problem.tspan,
                                problem.y0, true);
  endif

  if (isfield (problem.options, "OutputFcn"))
    ## It has seen the solution up to t already.
    output = problem.options.OutputFcn;
    onward = sign (problem.tspan(end) - problem.tspan(1));
    again.options.OutputFcn = @(s, varargin) (onward * (s - t) > 0
                                              && output (s, varargin{:}));
  endif

endfunction

function yes = is_complex_ahead (problem, t, y)

  left = problem.tspan(end) - t;
  reach = sign (left) * min (abs (left), max (abs (t - problem.tspan(1)), 1));
  slope = double (problem.rhs (t, y)(:));
  yes = false;
  for h = reach * 10 .^ (-14:2:-2)
    yes = (yes || iscomplex (problem.rhs (t + h, y))
           || iscomplex (problem.rhs (t + h, y + h * slope)));
  endfor

endfunction

function problem = with_slack (problem, slack)

  f = problem.f;
  rhs = problem.rhs;
  lift = @(y) max (y, 0) + min (y + slack, 0);
  problem.f = @(t, y, varargin) f (t, lift (y), varargin{:});
  problem.rhs = @(t, y) rhs (t, lift (y));
  problem.options = args_without (problem.options, {"RowFcn", "Jacobian"});
  problem.slack = slack;

endfunction
