## The data of the dual problem: the gradient of the real part of each goal,
## with a row for each component of the system, a column for each goal and a
## page for each time.

function data = analysis_goal_data (analysis)

  goal = analysis.goal;
  n = analysis.n;
  data = zeros (analysis.size, goal.count, numel (goal.times));
  integrals = n + (1:rows (goal.integrals));
  data(integrals,:,end) = real (goal.integrals);
  if (! isempty (goal.weights))
    data(1:n,:,1:goal.read) += real (goal.weights);
  elseif (! isempty (goal.value))
    [by_state, by_parameter] = value_gradients (analysis);
    data(1:n,:,1:goal.read) = permute (reshape (by_state, n, goal.read, []),
                                       [1, 3, 2]);
    data(end-rows (by_parameter)+1:end,:,end) += by_parameter;
  endif

endfunction

function [by_state, by_parameter] = value_gradients (analysis)

  goal = analysis.goal;
  problem = analysis.problem;
  value = goal.value;
  given = problem.parameters;
  Y = goal.states(:,1:goal.read);
  [count, shape] = deal (numel (Y), size (Y));
  x = Y(:);
  scale = analysis.scale(1:analysis.n,ones (1, goal.read))(:);
  first = analysis.n + rows (goal.integrals) + 1;
  if (first > analysis.size)
    f = @(x) value (reshape (x, shape), given);
  else
    x = [x; given{1}(:)];
    scale = [scale; analysis.scale(first:end)];
    f = @(x) value (reshape (x(1:count), shape),
                    [{reshape(x(count+1:end), size (given{1}))}, given(2:end)]);
  endif
  gradients = analysis_gradients (f, x, scale, problem_may_trace (problem));
  if (! all (isfinite (gradients(:))))
    error ("madg:invalid-goal",
           "%s: the \"Goal\" function has no finite gradient at the solution",
           problem.caller);
  endif
  by_state = gradients(1:count,:);
  by_parameter = gradients(count+1:end,:);

endfunction
