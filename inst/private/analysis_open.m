## Make a problem, its solution and its goal ready for dual problems.
##
## The system that is analysed has the n components of the state, then one for
## each integral in the goal, and with BY_PARAMETER one for each number in the
## first trailing parameter.  Goal and parameters are then linear functions of
## the state, and the dual needs no further terms.
##
## The result has the fields problem, sol, goal, n, size, relative (the local
## tolerance of the solve), scale (the size at which a component counts as zero)
## and handle.

function analysis = analysis_open (problem, sol, by_parameter = false)

  check_analysable (problem.caller, sol.stats);
  goal = analysis_goal (problem, sol);
  n = numel (problem.y0);
  [relative, absolute] = problem_tolerances (problem);
  scale = absolute / relative;
  drained = ! sol.y(:,2:end) & sol.y(:,1:end-1) > 0;
  if (any (drained(:)))
    problem = as_solved (problem, sol, drained, absolute);
  endif
  if (isfield (sol.stats, "tolerance"))
    relative = min (relative, sol.stats.tolerance);
  endif

  system = problem;
  ## A trace that the solve only declined is repaid by its derivatives.
  declined = ! isempty (strfind (sol.stats.note, "calling it is faster"));
  if (! sol.stats.traced && ! declined && ! isfield (problem.options, "Trace"))
    system.options.Trace = "off";
  endif
  if (by_parameter || ! isempty (goal.integrand))
    [system, scale] = extended (system, goal, scale, by_parameter);
  endif
  system.options.RelTol = relative;
  system.options.AbsTol = relative * scale;
  analysis = struct ("problem", problem, "sol", sol, "goal", goal, "n", n,
                     "size", numel (scale), "relative", relative,
                     "scale", scale,
                     "handle", __madg__ ("open_analysis", system, sol));

endfunction

## An older SOL has neither field.
function check_analysable (caller, stats)

  if (isfield (stats, "index"))
    problem_require_dual (caller, stats.index);
  endif
  if (isfield (stats, "memory") && ! isempty (stats.memory))
    error ("madg:memory",
           ["%s: F remembers its past in the %s, of which the dual problem ", ...
            "knows nothing; make that variable a component of y"],
           caller, stats.memory);
  endif

endfunction

## Where a quantity under a root came to rest at zero, the solve has read values
## just below zero as zero.
function problem = as_solved (problem, sol, drained, absolute)

  k = find (any (drained, 1), 1);
  if (! problem.complex)
    below = sol.y(:,k+1) - drained(:,k) .* absolute / 2;
    again = solve_outside_domain (problem,
                                  struct ("x", sol.x(k+1), "y", below));
    if (isfield (again, "slack"))
      problem = again;
    endif
  endif

endfunction

function [system, scale] = extended (system, goal, scale, by_parameter)

  n = numel (system.y0);
  f = system.f;
  g = goal.integrand;
  if (isempty (g))
    g = @(t, y, p) [];
  endif
  given = system.parameters;
  p = zeros (0, 1);
  parameters_in = @(z) given;
  first = n + rows (goal.integrals) + 1;
  if (by_parameter)
    p = given{1}(:);
    shape = size (given{1});
    rest = given(2:end);
    parameters_in = @(z) [{reshape(z(first:end), shape)}, rest];
  endif
  still = zeros (size (p));
  rates = @(t, y, p) [f(t, y, p{:})(:); g(t, y, p); still];

  system.f = system.rhs = @(t, z) rates (t, z(1:n), parameters_in (z));
  system.parameters = {};
  system.y0 = [system.y0; zeros(first - n - 1, 1); p];
  system.f0 = full (double (system.f (system.tspan(1), system.y0)));
  system.complex = false;
  added = numel (system.y0) - n;
  scale = [scale; min(scale)(ones (first - n - 1, 1)); abs(p) + (p == 0)];

  options = args_without (system.options, {"Jacobian", "JPattern", "RowFcn", ...
                                           "Method", "Degree", "FixedStep"});
  if (isfield (options, "StepGroups"))
    labels = repmat (options.StepGroups, n / numel (options.StepGroups), 1);
    options.StepGroups = [labels; max(labels) + (1:added)'];
  endif
  if (isfield (options, "Mass"))
    M = options.Mass;
    identity = speye (added);
    if (is_function_handle (M))
      options.Mass = @(t, z) blkdiag (sparse (M (t, z(1:n),
                                                 parameters_in (z){:})),
                                      identity);
    else
      options.Mass = blkdiag (sparse (M), identity);
    endif
  endif
  system.options = options;

endfunction
