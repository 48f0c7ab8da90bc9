## Solve, estimate the error, and solve again with steps weighted by the dual,
## until the bound on the error in the goal is below "GlobalTol".

function sol = solve_to_global_tolerance (problem)

  most_passes = 4;

  tolerance = problem.options.GlobalTol;
  plan = first_plan (problem);
  best = [];
  for pass = 1:most_passes
    [sol, plan] = solve_by_plan (problem, plan);
    sol.stats.passes = pass;
    if (! isempty (sol.message) && pass == 1 && plan.relative > min (tolerance))
      ## A loose first pass may have strayed where the true solution never goes.
      plan.relative = plan.loosest = max (min (tolerance), 1e-10);
      continue;
    elseif (! isempty (sol.message))
      return;
    endif
    [sol.estimate, weighed, analysis] = estimate (problem, sol, plan, tolerance);
    est = sol.estimate;
    if (isempty (best) || is_better (sol, best, tolerance))
      best = sol;
    endif
    if (plan.relative <= 4 * eps || isfield (problem.options, "FixedStep")
        || (is_met (best, tolerance)
            && ! (pass == 1 && is_wasteful (plan, weighed))))
      break;
    endif
    plan = plan_next_pass (plan, analysis, est, weighed, tolerance, pass);
  endfor

  sol = best;
  sol.stats.passes = pass;
  if (! (sol.estimate.reliable && all (reached (sol.estimate) <= tolerance)))
    warn_unmet (problem, sol, tolerance);
  endif

endfunction

## See plan_next_pass for the fields.
function plan = first_plan (problem)

  [relative, absolute] = problem_tolerances (problem);
  has = isfield (problem.options, {"Goal", "GoalIntegrand", "RelTol", "AbsTol"});
  plan = struct ("relative", relative, "loosest", relative,
                 "scale", absolute / relative, "table", [], "low_degree", false,
                 "may_neglect", any (has(1:2)) && ! any (has(3:4)));

endfunction

function [sol, plan] = solve_by_plan (problem, plan)

  relative = plan.relative;
  table = plan.table;
  if (plan.low_degree)
    relative = max (relative, 10 * high_degree_tolerance ());
    table.looseness = plan.loosest / relative;
  endif
  problem.options.RelTol = relative;
  problem.options.AbsTol = relative * plan.scale;
  sol = __madg__ ("solve_by_table", problem, table);
  sol.stats.tolerance = plan.relative;
  if (! isempty (sol.message) && ! isempty (table) && any (table.exempt(:)))
    plan.may_neglect = false;
    plan.table.exempt = [];
    [sol, plan] = solve_by_plan (problem, plan);
  endif

endfunction

function [est, weighed, analysis] = estimate (problem, sol, plan, tolerance)

  analysis = analysis_open (problem, sol);
  analysis.table = plan.table;
  count = analysis.goal.count;
  if (! any (numel (tolerance) == [1, count]))
    error ("madg:invalid-option",
           "%s: option \"GlobalTol\" must be one number, or one per goal (%d)",
           problem.caller, count);
  endif
  known = struct ("importance", min (tolerance) ./ tolerance .* ones (count, 1));
  if (! analysis.goal.is_norm)
    known.data = analysis_goal_data (analysis);
  endif
  [est, weighed] = __madg__ ("estimate", analysis, known);

endfunction

## The least that can be said of the error: its bound, or what was measured,
## which is less where errors cancel.
function size = reached (est)
  size = min (est.bound, 1.05 * est.E(1,:)' + 2 * est.uncertainty);
endfunction

function yes = is_met (sol, tolerance)
  yes = sol.estimate.reliable && all (sol.estimate.bound <= tolerance);
endfunction

## Whether most of a large system has been resolved for nothing.
function yes = is_wasteful (plan, weighed)
  yes = (plan.may_neglect && rows (weighed.weight) >= 50
         && mean (is_negligible (weighed.weight)(:)) > 0.75);
endfunction

## Of two solutions whose errors are both unknown, the later is the sharper.
function yes = is_better (sol, other, tolerance)

  excess = @(sol) max (reached (sol.estimate) ./ tolerance);
  if (is_met (other, tolerance))
    yes = is_met (sol, tolerance) && sol.stats.nelements < other.stats.nelements;
  else
    yes = (is_met (sol, tolerance) || ! other.estimate.reliable
           || (sol.estimate.reliable && excess (sol) < excess (other)));
  endif

endfunction

function warn_unmet (problem, sol, tolerance)

  est = sol.estimate;
  [~, g] = max (reached (est) ./ tolerance);
  tolerance = tolerance(min (g, end));
  if (isfield (problem.options, "FixedStep"))
    reason = "\"FixedStep\" leaves no step to choose";
  elseif (est.roundoff(g) > 0.05 * tolerance)
    reason = sprintf (["double precision cannot get there, since round-off ", ...
                       "times the stability factor (%.1e) is %.1e"],
                      norm (est.stability(:,g)), est.roundoff(g));
  elseif (! est.reliable)
    reason = est.message;
  else
    reason = sprintf (["%d passes did not suffice; round-off times the ", ...
                       "stability factor is %.1e, and F may add noise"],
                      sol.stats.passes, est.roundoff(g));
  endif
  outcome = sprintf ("the error reached is below %.1e", reached (est)(g));
  if (! est.reliable)
    outcome = "the error reached is unknown, so no digit can be trusted";
  endif
  warning ("madg:global-tolerance", "%s: \"GlobalTol\" = %g was not met: %s; %s",
           problem.caller, tolerance, reason, outcome);

endfunction
