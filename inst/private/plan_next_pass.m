## The local tolerances for the next pass of "GlobalTol".
##
## An error e inside an element of component i adds about kappa |phi_i| e to the
## error in the goal.  Each pass measures phi and kappa, and the next allows
## every element the same level of |phi_i| e.  The fields of PLAN are
##   relative, scale  the tightest RelTol in use, and AbsTol over RelTol
##   loosest          the RelTol that holds however little an element matters
##   may_neglect      true to exempt negligible components even from that
##   level, weight    the level, and |phi| for each component and slab
##   table            the tolerances for the gateway, or [] for plain ones
##   low_degree       true to keep the degree of a loose tolerance

function plan = plan_next_pass (plan, analysis, est, weighed, tolerance, pass)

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
    plan = choose_degree (plan, analysis.sol,
                          plan.level / max ((weight .* y)(:)));
  else
    ## The error may come from steps that were short of the level anyway, or
    ## from where the weights are too low to matter.
    levels = min (max (weight .* weighed.local_error, [], 1), plan.level);
    ## Nor may the iteration of a single step be able to use up the aim.
    plan.level = min ([reduction * plan.level, 2 * level_for(levels, reduction), ...
                       min(aim) / iteration_share()]);
    plan.loosest *= reduction;
    plan.may_neglect &= pass < 3 && ! comes_from_neglect (est, plan.table);
  endif

  allowed = plan.level ./ weight;
  plan.relative = max (min ([allowed(:) ./ y(:); plan.loosest]), 4 * eps);
  plan.low_degree &= plan.relative > 1e-12;
  plan.weight = weight;
  exempt = [];
  if (plan.may_neglect)
    ## An error of this many times a component's size admits any step.
    allowed = min (allowed, 10 * max (sizes, [], 2));
    exempt = is_negligible (weight);
  endif
  plan.table = struct ("times", analysis.sol.x, "allowed", allowed,
                       "looseness", max (plan.loosest / plan.relative, 1),
                       "exempt", exempt);
  if (plan.relative == 4 * eps && any (est.roundoff > aim))
    plan.table = [];
  endif

endfunction

## The weighted error to allow each element, from a pass with plain tolerances.
function level = first_level (plan, est, aim, weight, sizes, local_error)

  ## The step controller keeps errors at about this share of what it may allow.
  used = 1 / 4;

  levels = max (weight .* min (local_error, plan.relative * sizes), [], 1);
  ## The nodal error of the default elements is of order 8 where the local error
  ## is of order 5.
  reduction = (aim ./ (est.galerkin + est.quadrature)) .^ (5 / 8);
  level = level_for (levels, min ([reduction; 1])) / used;
  ## Iteration leaves a share of what is allowed, also in a step that is shorter
  ## than it need be.
  [reduction, g] = min (aim ./ est.computational);
  by_iteration = (est.slab_contribution(:,g)' / iteration_share ()
                  * est.computational(g) / est.bound(g));
  allowed = plan.relative * max (weight .* sizes, [], 1);
  levels = max (levels / used, min (by_iteration, allowed));
  level = min (level, level_for (levels, min (reduction, 1)));
  ## The components that will be neglected may have forced all that iteration.
  if (plan.may_neglect && mean (is_negligible (weight)(:)) > 0.5)
    level = min (level, 2 * min (aim) / iteration_share () / columns (weight));
  endif

endfunction

function yes = comes_from_neglect (est, table)

  yes = isempty (table.exempt);
  if (! yes)
    exempt = mean (table.exempt(1:rows (est.contribution),:), 2);
    yes = any (exempt' * est.contribution > est.bound' / 2);
  endif

endfunction

## The most that the engine leaves to unfinished iteration, of the error allowed.
function share = iteration_share ()
  share = 0.005;
endfunction

## The error of the present elements is known, and that of higher ones is not, so
## they are kept while a pass with them takes only milliseconds.
function plan = choose_degree (plan, sol, relative)

  if (plan.relative > high_degree_tolerance ())
    elements = sol.stats.nelements * (plan.relative / relative) ^ (1 / 5);
    plan.low_degree = elements < 2e4 && relative > 1e-11;
    ## Measured: elements of twice the degree leave less than half the error.
    if (! plan.low_degree && relative < high_degree_tolerance () / 2)
      plan.level *= 2;
    endif
  endif

endfunction

## Without a dual to trust, all that is known is how much too large the error is.
function plan = tighten_all (plan, reduction)

  if (reduction == 0)
    reduction = 1e-4;  # not even that
  endif
  plan.relative = max (plan.relative * min (reduction, 1e-2), 4 * eps);
  plan.table = [];
  plan.may_neglect = plan.low_degree = false;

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
    ## So any error is taken to last, or to decay as the solution does.
    norms = sqrt (sumsq (analysis.sol.y, 1));
    weight = max (weight, min (1, norms(end) ./ norms(2:end)));
  else
    data = max (abs (weighed.data(1:analysis.n,:,:)), [], 2);
    slabs = lookup (x, analysis.goal.times, "lr");
    weight(:,slabs) = max (weight(:,slabs), data(:,:));
  endif
  ## A dual that passes through zero leaves no time to take a long step.
  weight = max (weight, max (weight(:,[1, 1:end-1]), weight(:,[2:end, end])));
  if (! isempty (plan.table))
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
