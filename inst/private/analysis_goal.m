## The goal that a problem's options describe, for its solution SOL.  States are
## those of the real system, in columns, one for each time.  The fields are
##   count      the number of goals
##   times      when they read the state; the last is always the end of SOL
##   read       how many of those times the option "Goal" sees
##   states     SOL at those times
##   is_norm    true if there is no goal, which means the size of the error
##   weights    a column for each linear goal, or []
##   value      a handle (Y, p) of the states that are read, or []
##   integrand  a handle (t, y, p) of real values, or []
##   integrals  from those integrals to the goals, like weights
## Here p is the cell of the trailing parameters.

function goal = analysis_goal (problem, sol)

  options = problem.options;
  goal = struct ("count", 1, "times", sol.x(end), "read", 1,
                 "states", sol.y(:,end), "is_norm", false, "weights", [],
                 "value", [], "integrand", [], "integrals", zeros (0, 1));
  has = isfield (options, {"Goal", "GoalIntegrand", "GoalTimes"});
  goal.is_norm = ! any (has);
  if (has(3))
    goal = add_times (goal, problem, sol, has(1));
  endif
  if (has(1) && isnumeric (options.Goal))
    goal = add_weights (goal, problem, options.Goal);
  elseif (has(1))
    goal = add_function (goal, problem, options.Goal);
  endif
  if (has(2))
    goal = add_integrand (goal, problem, sol, has(1));
  else
    goal.integrals = zeros (0, goal.count);
  endif
  if (problem.complex)
    goal.states = [real(goal.states); imag(goal.states)];
  endif

endfunction

function refuse (problem, template, varargin)
  error ("madg:invalid-goal", ["%s: " template], problem.caller, varargin{:});
endfunction

function goal = add_times (goal, problem, sol, has_goal)

  times = problem.options.GoalTimes.';
  ends = sol.x([1, end]);
  ## A range such as 0:0.1:T may miss its end by rounding.
  times(abs (times - ends(2)) <= 4 * eps (max (abs (ends)))) = ends(2);
  if (! has_goal)
    refuse (problem, "option \"GoalTimes\" needs the option \"Goal\"");
  elseif (any (sign (diff (ends)) * diff ([ends(1), times, ends(2)]) < 0))
    refuse (problem, ["option \"GoalTimes\" must be in order, from %.10g ", ...
                      "to %.10g"], ends);
  endif
  goal.read = numel (times);
  goal.times = [times, ends(2)(times(end) != ends(2))];
  goal.states = madg_eval (sol, goal.times);

endfunction

function goal = add_weights (goal, problem, psi)

  n = rows (goal.states);
  if (isrow (psi) && numel (psi) == n)
    psi = psi.';
  endif
  if (rows (psi) != n || ! all (isfinite (psi(:))))
    refuse (problem, ["option \"Goal\" must be finite, with a row for each ", ...
                      "component (%d)"], n);
  endif
  goal.count = columns (psi);
  goal.weights = full (psi);
  if (problem.complex)
    goal.weights = [goal.weights; -1i * goal.weights];
  endif

endfunction

function goal = add_function (goal, problem, G)

  if (takes_parameters (G, 1, problem))
    goal.value = @(Y, p) G (Y, p{:})(:);
  else
    goal.value = @(Y, p) G (Y)(:);
  endif
  value = goal.value (goal.states(:,1:goal.read), problem.parameters);
  check_result (problem, "Goal", value);
  goal.count = numel (value);
  if (problem.complex)
    of_complex = goal.value;
    n = rows (goal.states);
    goal.value = @(Z, p) of_complex (Z(1:n,:) + 1i * Z(n+1:end,:), p);
  endif

endfunction

function goal = add_integrand (goal, problem, sol, has_goal)

  g = problem.options.GoalIntegrand;
  if (takes_parameters (g, 2, problem))
    integrand = @(t, y, p) g (t, y, p{:})(:);
  else
    integrand = @(t, y, p) g (t, y)(:);
  endif
  value = integrand (sol.x(1), sol.y(:,1), problem.parameters);
  check_result (problem, "GoalIntegrand", value);
  if (isscalar (value))
    goal.integrals = ones (1, goal.count);
  elseif (! has_goal || numel (value) == goal.count)
    goal.count = numel (value);
    goal.integrals = full (eye (goal.count));
  else
    refuse (problem, ["the \"GoalIntegrand\" function must return one ", ...
                      "value, or one for each goal (%d)"], goal.count);
  endif

  goal.integrand = integrand;
  if (problem.complex)
    n = rows (sol.y);
    split = @(v) [real(v); imag(v)];
    goal.integrand = @(t, z, p) split (integrand (t, z(1:n) + 1i * z(n+1:end),
                                                  p));
    goal.integrals = [goal.integrals; -1i * goal.integrals];
  elseif (iscomplex (value))
    refuse (problem, "the \"GoalIntegrand\" of a real problem must be real");
  endif

endfunction

## A function may leave out the trailing parameters, as built-in ones do.
function yes = takes_parameters (f, own_arguments, problem)

  try
    yes = ! isempty (problem.parameters) && nargin (f) != own_arguments;
  catch
    yes = false;
  end_try_catch

endfunction

function check_result (problem, name, value)

  if (! ((isnumeric (value) || islogical (value)) && ! isempty (value)
         && all (isfinite (value))))
    refuse (problem, "the \"%s\" function must return finite numbers", name);
  endif

endfunction
