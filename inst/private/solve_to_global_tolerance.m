## Solve until the bound on the error in the goal is below "GlobalTol".
##
## An error e inside an element of component i adds about kappa |phi_i| e to the
## error in the goal.  Each pass measures phi and kappa, and the next allows
## every element the same product |phi_i| e, within what RelTol and AbsTol allow.

function sol = solve_to_global_tolerance (problem)

  most_passes = 4;

  tolerance = problem.options.GlobalTol;
  [relative, absolute] = local_tolerances (problem);
  ## The first pass is for the dual, and needs only to be near the solution.
  plan = struct ("relative", min (relative, sqrt (min (tolerance)) / 10),
                 "loosest", relative, "scale", absolute / relative, "table", [],
                 "weight", []);
  plan.relative = max (plan.relative, min (relative, 1e-7));
  best = [];
  for pass = 1:most_passes
    sol = solve_by_plan (problem, plan);
    sol.stats.passes = pass;
    if (! isempty (sol.message))
      return;
    endif
    [sol.estimate, weighed, analysis] = estimate (problem, sol, plan, tolerance);
    if (isempty (best) || is_better (sol.estimate, best.estimate, tolerance))
      best = sol;
    endif
    if (all (sol.estimate.bound <= tolerance) && sol.estimate.reliable
        || plan.relative <= 4 * eps || isfield (problem.options, "FixedStep"))
      break;
    endif
    plan = next_plan (plan, analysis, sol.estimate, weighed, tolerance, pass);
  endfor

  sol = best;
  sol.stats.passes = pass;
  if (! (sol.estimate.reliable && all (reached (sol.estimate) <= tolerance)))
    warn_unmet (problem, sol, tolerance);
  endif

endfunction

function sol = solve_by_plan (problem, plan)

  problem.options.RelTol = plan.relative;
  problem.options.AbsTol = plan.relative * plan.scale;
  sol = __madg__ ("solve_by_table", problem, plan.table);
  sol.stats.tolerance = plan.relative;

endfunction

function [est, weighed, analysis] = estimate (problem, sol, plan, tolerance)

  analysis = open_analysis (problem, sol);
  analysis.table = plan.table;
  count = analysis.goal.count;
  if (! any (numel (tolerance) == [1, count]))
    error ("madg:invalid-option",
           "%s: option \"GlobalTol\" must be one number, or one per goal (%d)",
           problem.caller, count);
  endif
  known = struct ("importance", min (tolerance) ./ tolerance .* ones (count, 1),
                  "tolerance", max (plan.relative, 1e-6));
  [est, weighed] = estimate_error (analysis, known);

endfunction

## The least that can be said of the error: its bound, or what was measured,
## which is less where errors cancel.
function size = reached (est)
  size = min (est.bound, 1.05 * est.E(1,:)' + 2 * est.uncertainty);
endfunction

## Of two solutions whose errors are both unknown, the later is the sharper.
function yes = is_better (est, other, tolerance)
  yes = (! other.reliable
         || (est.reliable && (all (est.bound <= tolerance)
                              || (max (reached (est) ./ tolerance)
                                  < max (reached (other) ./ tolerance)))));
endfunction

function plan = next_plan (plan, analysis, est, weighed, tolerance, pass)

  ## The share of the tolerance that the bound is aimed at.  Later passes aim
  ## lower, since the model has then been too hopeful.
  aim = 0.5 / 3 ^ (pass - 1);
  reduction = min ([aim * tolerance ./ est.bound; 0.5]);
  if (! est.reliable || ! any (weighed.weight(:)))
    plan = tighten_all (plan, reduction);
    return;
  endif

  x = analysis.sol.x;
  y = abs (analysis.sol.y);
  y = repmat (max (y(:,1:end-1), y(:,2:end)), analysis.n / rows (y), 1);
  sizes = max (y, plan.scale);
  weight = weights_of (analysis, weighed, plan);
  local = min (weighed.local_error, allowed_by (plan, sizes, x));
  level = level_for (max (weight .* local, [], 1), reduction);

  allowed = level ./ max (weight, realmin);
  if (pass > 1)
    plan.loosest *= reduction;
  endif
  plan.relative = max (min ([allowed(:) ./ sizes(:); plan.loosest]), 4 * eps);
  plan.weight = weight;
  plan.table = struct ("times", x, "allowed", allowed, "factor", 1,
                       "looseness", max (plan.loosest / plan.relative, 1));
  if (plan.relative == 4 * eps && any (est.roundoff > aim * tolerance))
    plan.table = [];
  endif

endfunction

## Without a dual to trust, all that is known is how much too large the error is.
function plan = tighten_all (plan, reduction)
  plan.relative = max (plan.relative * min (reduction, 1e-2), 4 * eps);
  plan.table = plan.weight = [];
endfunction

## How much an error in each component and slab matters.
function weight = weights_of (analysis, weighed, plan)

  problem = analysis.problem;
  x = analysis.sol.x;
  weight = weighed.weight;
  if (isfield (problem.options, "Mass"))
    M = problem.options.Mass;
    if (is_function_handle (M))
      M = M (x(1), problem.y0, problem.parameters{:});
    endif
    weight = abs (M)' * weight;
  endif
  if (analysis.goal.is_norm)
    ## The dual knows of the present error only, and the next may lie elsewhere.
    weight = max (weight, 1);
  else
    data = max (abs (weighed.data(1:analysis.n,:,:)), [], 2);
    slabs = lookup (x, analysis.goal.times, "lr");
    weight(:,slabs) = max (weight(:,slabs), data(:,:));
  endif
  ## A dual that passes through zero leaves no time to take a long step.
  weight = max (weight, max (weight(:,[1, 1:end-1]), weight(:,[2:end, end])));
  if (! isempty (plan.weight))
    weight = max (weight, plan.weight(:,slabs_in (plan.table, x)));
  endif

endfunction

## The stretches of a table in which the slabs between the times X lie.
function k = slabs_in (table, x)
  k = lookup (table.times, (x(1:end-1) + x(2:end)) / 2, "lr");
endfunction

function allowed = allowed_by (plan, sizes, x)

  allowed = plan.relative * sizes;
  if (! isempty (plan.table))
    allowed = min (plan.table.looseness * allowed,
                   plan.table.allowed(:,slabs_in (plan.table, x)));
  endif

endfunction

## The weighted error to allow each element, for the sum of the present LEVELS
## to fall by the factor REDUCTION.  A slab above it turns into several.
function level = level_for (levels, reduction)

  order = 7;  # between those of the two default elements
  wanted = reduction * sum (levels);
  level = wanted / numel (levels);
  for k = 1:8
    ratio = levels / level;
    level = wanted / sum (min (ratio, ratio .^ (1 / order)));
  endfor
  if (! (level > 0))
    level = realmin;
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
  warning ("madg:global-tolerance",
           "%s: \"GlobalTol\" = %g was not met: %s; the error reached is %s%.1e",
           problem.caller, tolerance, reason,
           merge (est.reliable, "about ", "unknown, and at least about "),
           max (est.E(1,g), est.reliable * est.uncertainty(g)));

endfunction
