## The error of a solution, from a solve that is LEVEL times a thousandfold
## sharper.  The result has the fields level, error (of each goal, or of the
## state at the end if there is none), state_error (at the times of the goal),
## rounding (of the goal's own evaluation), last (true if no sharper solve is
## possible) and exact (the sharper states at TIMES).

function result = sharper_error (analysis, level, times = [])

  goal = analysis.goal;
  n = analysis.n;
  all_times = goal.times;
  if (! isempty (times))
    direction = sign (analysis.sol.x(end) - analysis.sol.x(1));
    [all_times, order] = sort (direction * [all_times, times]);
    all_times *= direction;
  endif

  [relative, last] = sharper_tolerance (analysis.relative, level);
  table = analysis.table;
  if (! isempty (table))
    table.exempt = [];
    table.factor = relative / analysis.relative;
    table.looseness = max (1, table.looseness * 0.1 ^ level / table.factor);
  endif
  ## On the primal's own slabs, every step is surely more accurate than its.
  aligned = level > 1 || numel (all_times) > 1;
  [exact, integrals, sizes] = __madg__ ("solve_sharper", analysis.handle,
                                        all_times, relative,
                                        relative * analysis.scale, table,
                                        aligned);
  result = struct ("level", level, "last", last, "exact", []);
  if (! isempty (times))
    exact(:,order) = exact;
    result.exact = exact(1:n,end-numel (times)+1:end);
    exact = exact(:,1:numel (goal.times));
  endif

  result.error = result.state_error = goal.states - exact(1:n,:);
  result.rounding = 0;
  if (! goal.is_norm)
    result.error = goal.integrals' * (integrals - exact(n+1:end,end));
    result.rounding = 8 * eps * abs (goal.integrals') * sizes;
    read = 1:goal.read;
    if (! isempty (goal.weights))
      result.error += goal.weights' * sum (result.state_error(:,read), 2);
    elseif (all (isfinite (exact(:))) && ! isempty (goal.value))
      p = analysis.problem.parameters;
      value = double (goal.value (goal.states(:,read), p));
      result.error += value - double (goal.value (exact(1:n,read), p));
      result.rounding += 4 * eps * abs (value);
    elseif (! isempty (goal.value))
      result.error(:) = NaN;
    endif
  endif

endfunction

function [relative, last] = sharper_tolerance (primal, level)

  ## Below this, the noise of a stiff f makes steps short and no more accurate.
  noisy = 1e-13;

  finest = max (min (noisy, 1e-2 * primal), 4 * eps);
  relative = max (finest, 1e-3 ^ (level - 1) * min (1e-3 * primal,
                                                    high_degree_tolerance ()));
  last = relative == finest;
  ## Where nothing is sharper, other steps at least show the round-off.
  if (relative > primal / 2)
    relative *= 3;
  endif

endfunction
