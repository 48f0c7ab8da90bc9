## Solve until the bound on the error in the goal is below "GlobalTol".
##
## An error e inside an element of component i adds about kappa |phi_i| e to the
## error in the goal.  Each pass measures phi and kappa, and the next allows
## every element the same product |phi_i| e, within what RelTol and AbsTol allow.

function sol = solve_to_global_tolerance (problem)

  most_passes = 4;

  tolerance = problem.options.GlobalTol;
  [relative, absolute] = local_tolerances (problem);
  plan = struct ("relative", relative, "loosest", relative,
                 "scale", absolute / relative, "table", [], "weight", []);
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
  known = struct ("importance", min (tolerance) ./ tolerance .* ones (count, 1));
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

  ## What the bound is aimed at.  The last pass must not miss.
  aim = [0.5, 0.4, 0.1, 0.1](pass) * tolerance;
  reduction = min ([aim ./ est.bound; 0.5]);
  if (! est.reliable || ! any (weighed.weight(:)))
    plan = tighten_all (plan, reduction);
    return;
  endif

  y = abs (analysis.sol.y);
  y = repmat (max (y(:,1:end-1), y(:,2:end)), analysis.n / rows (y), 1);
  sizes = max (y, plan.scale);
  weight = max (weights_of (analysis, weighed, plan), realmin);
  if (isempty (plan.table))
    plan.level = first_level (plan, est, aim, weight, sizes,
                              weighed.local_error);
  else
    ## The error may come from steps that were short of the level anyway, or
    ## from where the weights are too low to matter.
    levels = min (max (weight .* weighed.local_error, [], 1), plan.level);
    plan.level = min (reduction * plan.level, 2 * level_for (levels, reduction));
    plan.loosest *= reduction;
  endif

  allowed = plan.level ./ weight;
  plan.relative = max (min ([allowed(:) ./ sizes(:); plan.loosest]), 4 * eps);
  plan.weight = weight;
  plan.table = struct ("times", analysis.sol.x, "allowed", allowed, "factor", 1,
                       "looseness", max (plan.loosest / plan.relative, 1));
  if (plan.relative == 4 * eps && any (est.roundoff > aim))
    plan.table = plan.weight = [];
  endif

endfunction

## The weighted error to allow each element, from a pass with plain tolerances.
function level = first_level (plan, est, aim, weight, sizes, local_error)

  ## The step controller keeps errors at about this share of what it may allow.
  used = 1 / 4;

  ## What iteration leaves follows the local error, but the nodal error of the
  ## default elements is of order 8 where the local error is of order 5.
  reduction = min ([aim ./ est.computational; 0.5;
                    (aim ./ (est.galerkin + est.quadrature)) .^ (5 / 8)]);
  levels = max (weight .* min (local_error, plan.relative * sizes), [], 1);
  level = level_for (levels, reduction) / used;
  ## Measured: elements of twice the degree leave less than half the error.
  if (plan.relative > high_degree_tolerance ()
      && any (level < high_degree_tolerance () / 2 * (weight .* sizes)(:)))
    level *= 2;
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
    old = lookup (plan.table.times, (x(1:end-1) + x(2:end)) / 2, "lr");
    weight = max (weight, plan.weight(:,old));
  endif

endfunction

## The one level at which the sum of the present LEVELS falls by the factor
## REDUCTION.  A slab above it turns into several.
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
  outcome = sprintf ("the error reached is below %.1e", reached (est)(g));
  if (! est.reliable)
    outcome = "the error reached is unknown, so no digit can be trusted";
  endif
  warning ("madg:global-tolerance", "%s: \"GlobalTol\" = %g was not met: %s; %s",
           problem.caller, tolerance, reason, outcome);

endfunction
