## -*- texinfo -*-
## @deftypefn  {} {[@var{value}, @var{dp}, @var{dy0}] =} madg_gradient (@var{f}, @var{tspan}, @var{y0}, @var{opts}, @var{p})
## @deftypefnx {} {[@var{value}, @var{dp}, @var{dy0}] =} madg_gradient (@var{f}, @var{tspan}, @var{y0}, @var{opts}, @var{p}, @var{p2}, @dots{})
## @deftypefnx {} {[@var{value}, ~, @var{dy0}] =} madg_gradient (@var{f}, @var{tspan}, @var{y0}, @var{opts})
## The value of a goal of @code{y' = f (t, y, p)}, and its gradient with respect
## to the parameters @var{p} and to @var{y0}.
##
## The gradient comes from one dual solve, however many parameters there are.
## With one output there is no dual solve, so the function plugs into
## @code{fminunc} and @code{sqp}.
##
## The options @qcode{"Goal"}, @qcode{"GoalIntegrand"} and @qcode{"GoalTimes"}
## set the goal, as for @code{madg_dual}; one of the first two is needed.  Their
## functions may take @var{p} as a further argument.  For a fit to data, give
## the times of the data as @qcode{"GoalTimes"}: @qcode{"Goal"} then gets the
## solution with one column for each time.  If an event stops the solve, the
## gradient includes the shift of that event.
##
## The gradient follows the switches of a traced @var{f} as they move.  Where the
## goal has a kink, as when the order of two switches at one instant matters,
## the warning @code{madg:unreliable-gradient} says so, and the result is the
## gradient on one side.
##
## An optimiser needs smooth values, so @qcode{"RelTol"} and @qcode{"AbsTol"}
## are 1e-8 and 1e-10 unless they are set.
##
## @var{p} is a real array, and @var{dp} has its shape.  With several goals,
## @var{value} is a column, and @var{dp} and @var{dy0} have one column for each
## goal.  @var{p2}, @dots{} are passed on as they are.  If the solve fails, a
## warning says why, and the results are NaN.
##
## @example
## @group
## decay = @@(t, y, k) [-k(1) * y(1); k(1) * y(1) - k(2) * y(2)];
## times = 1:5;
## data = 2 * (exp (-0.5 * times) - exp (-times));
## opts = madg_set ("GoalTimes", times, "Goal", @@(Y) sumsq (Y(2,:) - data));
## misfit = @@(k) madg_gradient (decay, [0, 5], [1; 0], opts, k);
## k = fminunc (misfit, [2; 0.2], optimset ("GradObj", "on"))
## @end group
## @end example
## @seealso{madg_dual, madg_solve, fminunc, sqp}
## @end deftypefn

function [value, dp, dy0] = madg_gradient (f, tspan, y0, opts, varargin)

  if (nargin < 4)
    args_invalid_call ("madg_gradient", "F, TSPAN, Y0 and OPTS");
  endif
  [problem, p] = checked_arguments (f, tspan, y0, opts, varargin);
  sol = solve_problem (problem, "sol");
  if (! isempty (sol.message))
    [value, dp, dy0] = deal (NaN, NaN (size (p)), NaN (numel (y0), 1));
    return;
  elseif (sol.elements.complex != problem.complex)
    problem = problem_from_given (problem.caller, problem.given, problem.tspan,
                                  problem.y0, true);
  endif

  value = goal_value (problem, sol);
  if (nargout < 2)
    return;
  elseif (iscomplex (value))
    error ("madg:invalid-goal",
           "madg_gradient: the goal must be real to have a gradient");
  endif

  analysis_warn_of_layer ("madg_gradient", sol);
  analysis = analysis_open (problem, sol, ! isempty (p));
  found = dual_at_start (analysis, numel (p));
  dp = found.start(end-numel (p)+1:end,:);
  if (isscalar (value))
    dp = reshape (dp, size (p));
  endif
  dy0 = found.start(1:numel (problem.y0),:);
  if (problem.complex)
    dy0 = complex (dy0(1:end/2,:), dy0(end/2+1:end,:));
  endif
  if (! isempty (analysis_chatter (sol)))
    warning ("madg:unreliable-gradient", "madg_gradient: %s",
             analysis_chatter (sol));
  else
    gradient_check (analysis, p, value, found, nargout > 2);
  endif

endfunction

function [problem, p] = checked_arguments (f, tspan, y0, opts, parameters)

  p = [];
  if (! isempty (parameters))
    p = parameters{1};
    if (! (isnumeric (p) && isreal (p) && all (isfinite (p(:)))))
      error ("madg:invalid-input",
             "madg_gradient: P must be an array of real, finite numbers");
    endif
    p = parameters{1} = full (double (p));
  endif
  opts = __madg__ ("options", "madg_gradient", opts, 0);
  if (! any (isfield (opts, {"Goal", "GoalIntegrand"})))
    error ("madg:invalid-goal",
           "madg_gradient: OPTS must have a \"Goal\" or a \"GoalIntegrand\"");
  endif
  if (! isfield (opts, "RelTol"))
    opts.RelTol = 1e-8;
  endif
  if (! isfield (opts, "AbsTol"))
    opts.AbsTol = opts.RelTol / 100;
  endif
  problem = problem_check ("madg_gradient", f, tspan, y0, [{opts}, parameters]);

endfunction

function value = point_value (problem, goal)

  Y = goal.states(:,1:goal.read);
  value = 0;
  if (! isempty (goal.weights))
    value = goal.weights' * sum (Y, 2);
  elseif (! isempty (goal.value))
    value = double (goal.value (Y, problem.parameters));
  endif

endfunction

## The solve has not seen the integrands, so its steps need not resolve them.
## They are integrated along with the state once more.
function value = goal_value (problem, sol)

  if (! isfield (problem.options, "GoalIntegrand"))
    value = point_value (problem, analysis_goal (problem, sol));
    return;
  endif
  analysis = analysis_open (problem, sol);
  z = __madg__ ("solve_again", analysis.handle);
  value = (point_value (problem, analysis.goal)
           + analysis.goal.integrals' * z(analysis.n+1:end,1));

endfunction

function found = dual_at_start (analysis, parameters)

  data = analysis_goal_data (analysis);
  stopped = strcmp (analysis.sol.termination, "event");
  if (stopped)
    data(:,:,end) += event_shift (analysis, data(:,:,end));
  endif
  found = __madg__ ("gradient", analysis.handle, analysis.goal.times, data,
                    analysis.relative, parameters, stopped);
  if (isempty (found.start) || isempty (found.other))
    warning ("madg:dual-failed",
             "madg_gradient: the dual problem overflows or cannot be solved");
    found.start = found.other = NaN (rows (data), columns (data));
  endif

endfunction

## A change dz of the system's state moves the event, whose function is e, by
## -(grad e . dz) / (de/dt), and meanwhile the goal changes at its own rate.
function shift = event_shift (analysis, data)

  [problem, sol, n] = deal (analysis.problem, analysis.sol, analysis.n);
  t = sol.x(end);
  y = analysis.goal.states(:,end);
  integrals = n + (1:rows (analysis.goal.integrals));
  rates = __madg__ ("final_rates", analysis.handle);
  if (isfield (problem.options, "Mass"))
    [~, slope] = madg_eval (sol, t);
    rates(1:n) = [real(slope); imag(slope)](1:n);
  endif
  z = [y; rates(integrals)];
  if (numel (z) < analysis.size)
    z = [z; problem.parameters{1}(:)];
  endif

  [~, terminal, ~] = problem.options.Events (t, sol.y(:,end),
                                             problem.parameters{:});
  last = sol.ie(sol.xe == t);
  which = last(find (terminal(min (last, end)), 1));
  first = n + numel (integrals) + 1;
  event = @(x) event_value (problem, x(1), x(2:end), first)(which);
  gradient = analysis_gradients (event, [t; z],
                                 [abs(t - sol.x(end-1)); analysis.scale], false);
  pace = gradient' * [1; rates];
  shift = -gradient(2:end) * (rates' * data) / pace;

endfunction

## The parameter is in Z from FIRST on.
function value = event_value (problem, t, z, first)

  y = z(1:numel (problem.y0));
  if (problem.complex)
    y = complex (y(1:end/2), y(end/2+1:end));
  endif
  parameters = problem.parameters;
  if (first <= numel (z))
    parameters{1}(:) = z(first:end);
  endif
  [value, ~, ~] = problem.options.Events (t, y, parameters{:});

endfunction

%!demo
%! ## Fit two rate constants to samples of the intermediate in A -> B -> C.
%! f = @(t, y, k) [-k(1) * y(1); k(1) * y(1) - k(2) * y(2)];
%! times = 0.5:0.5:8;
%! data = 2 * (exp (-0.5 * times) - exp (-times)) + 0.01 * sin (1:16) .^ 3;
%! opts = madg_set ("GoalTimes", times, "Goal", @(Y) sumsq (Y(2,:) - data));
%! k = fminunc (@(k) madg_gradient (f, [0, 8], [1; 0], opts, k), [3; 0.1],
%!              optimset ("GradObj", "on"));
%! [t, y] = madg_solve (f, [0, 8], [1; 0], [], k);
%! plot (t, y(:,2), times, data, "o");
%! xlabel ("t");
%! legend (sprintf ("fit, k = (%.3f, %.3f)", k), "data");

%!demo
%! ## The gentlest force, constant on ten intervals, that moves a mass to rest at 1.
%! edges = linspace (0, 1, 11)';
%! f = @(t, y, u) [y(2); u(lookup(edges, t, "lr"))];
%! opts = madg_set ("Goal", @(y, u) sumsq (u) / 10 + 1e4 * sumsq (y - [1; 0]));
%! u = fminunc (@(u) madg_gradient (f, [0, 1], [0; 0], opts, u), zeros (10, 1),
%!              optimset ("GradObj", "on"));
%! stairs (edges, u([1:end, end]));
%! hold on;
%! plot ([0, 1], [6, -6]);
%! hold off;
%! xlabel ("t");
%! legend ("best piecewise force", "best smooth force");

%!test
%! [value, dp, dy0] = madg_gradient (@(t, y, k) -k * y, [0, 2], 3,
%!                                   struct ("Goal", 1), 0.5);
%! assert ([value, dp, dy0], [3, -6, 1] * exp (-1), -1e-7);

%!error <Invalid call> madg_gradient (@(t, y) y, [0, 1], 1)
%!error <OPTS must have a "Goal"> madg_gradient (@(t, y) y, [0, 1], 1, struct ())
%!error <P must be an array>
%! madg_gradient (@(t, y, p) y, [0, 1], 1, struct ("Goal", 1), {1});
