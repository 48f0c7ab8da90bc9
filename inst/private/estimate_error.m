## The struct that madg_estimate returns.
##
## The error is measured twice: by a sharper solve, and as the residual weighted
## by the dual.  If the two agree, each confirms the other.  If not, still
## sharper solves settle the error, and a sharper dual shows whether the dual or
## the linearisation is at fault.
##
## The struct KNOWN may hold a dual, the sharper_error that gave it its data,
## the output times, and the importance of each goal, which asks for the weights
## of goal-driven steps in WEIGHED.

function [est, weighed] = estimate_error (analysis, known)

  state = struct ("dual", [], "sharper", [], "tolerance", [], "times", [],
                  "importance", [], "change", Inf);
  for [value, name] = known
    state.(name) = value;
  endfor
  if (isempty (state.sharper) || ! isempty (state.times))
    state.sharper = sharper_error (analysis, 1, state.times);
  endif
  if (isempty (state.dual))
    state = renew_dual (analysis, state);
  else
    state = weigh (analysis, state);
  endif

  while (! (all (settled (state)) || state.sharper.last))
    state = sharpen (analysis, state);
  endwhile
  if (any (state.gap > 0.25 * state.size + 4 * state.noise)
      && ! isempty (state.dual))
    state.tolerance = 1e-3 * state.dual.stats.tolerance;
    state = renew_dual (analysis, state);
  endif
  linear = is_linear (analysis, state);

  est = report (analysis, state);
  est.linear = linear;
  est.reliable = linear || is_confirmed (analysis, state);
  est.message = "";
  if (! linear)
    est.message = doubt (state);
  endif
  weighed = state.weighed;
  if (! isempty (state.times))
    est.t = state.times;
    est.y = madg_eval (analysis.sol, state.times);
    est.errors = est.y - presented (analysis, state.sharper.exact);
  endif

endfunction

function state = renew_dual (analysis, state)

  data = goal_data (analysis, state.sharper.error);
  state.dual = solve_dual (analysis, data, state.tolerance);
  state = weigh (analysis, state);

endfunction

function state = weigh (analysis, state)

  dual = state.dual;
  if (isempty (dual))
    state.weighed = unbounded (analysis);
  elseif (isempty (dual.multipliers))
    state.weighed = __madg__ ("weigh", analysis.handle, dual, state.importance);
  else
    state.weighed = __madg__ ("weigh", analysis.handle, dual.multipliers,
                              state.importance);
    state.weighed = add_impulses (analysis, dual.impulses, state.weighed);
  endif
  if (! isempty (dual))
    state.weighed.data = dual.data;
  endif
  state = compare (analysis, state);

endfunction

## What is known of the weighted residual when the dual cannot be solved.
function weighed = unbounded (analysis)

  count = analysis.goal.count;
  weighed = struct ("total", NaN (count, 1), "roundoff", zeros (count, 1),
                    "parts", Inf (count, 3), "E", Inf (5, count),
                    "stability", Inf (analysis.n, count),
                    "contribution", NaN (analysis.n, count),
                    "by_slab", NaN (numel (analysis.sol.x) - 1, count),
                    "weight", [], "local_error", []);

endfunction

## A goal that reads an algebraic component feels the residual of the
## constraints at that very time.
function weighed = add_impulses (analysis, impulses, weighed)

  problem = analysis.problem;
  sol = analysis.sol;
  times = analysis.goal.times;
  [~, slopes] = madg_eval (sol, times);
  if (problem.complex)
    slopes = [real(slopes); imag(slopes)];
  endif
  for k = 1:numel (times)
    y = analysis.goal.states(:,k);
    M = problem.options.Mass;
    if (is_function_handle (M))
      M = M (times(k), y, problem.parameters{:});
    endif
    terms = (impulses(1:analysis.n,:,k)
             .* (M * slopes(:,k) - problem.rhs (times(k), y)(:)));
    total = sum (terms, 1);
    slab = lookup (sol.x, times(k), "lr");
    weighed.total += total';
    weighed.parts(:,2) += abs (total');
    weighed.by_slab(slab,:) += abs (total);
    weighed.contribution += abs (terms);
  endfor

endfunction

## Set size to that of each goal's error, gap to its distance from what the dual
## predicts, and noise to what round-off may explain of that.
function state = compare (analysis, state)

  measured = real (state.sharper.error);
  if (! analysis.goal.is_norm)
    state.size = abs (state.sharper.error);
  else
    state.size = norm (measured);
    ## The dual measures the error in one direction only.
    if (! isempty (state.dual))
      measured = max (state.dual.data' * measured, state.size);
    endif
  endif
  state.gap = abs (state.weighed.total - measured(1:numel (state.size)));
  state.gap(isnan (state.gap)) = Inf;
  state.noise = state.weighed.roundoff + state.sharper.rounding;

endfunction

## An error of a fifth at right angles to the dual makes a gap of this size.
function yes = settled (state)
  yes = (state.gap <= 0.025 * state.size + state.noise / 4
         | state.change <= 0.05 * state.size
         | state.size + state.gap <= 4 * state.noise);
endfunction

function state = sharpen (analysis, state)

  before = state.sharper;
  after = sharper_error (analysis, before.level + 1, state.times);
  if (! all (isfinite (after.error)))
    state.sharper.last = true;
    return;
  endif
  state.sharper = after;
  state.change = abs (after.error - before.error);
  state.change(isnan (state.change)) = Inf;
  if (! analysis.goal.is_norm)
    state = compare (analysis, state);
    return;
  endif
  state.change = norm (state.change);
  if (state.change > 0.05 * norm (after.error))
    state = renew_dual (analysis, state);
  else
    state = compare (analysis, state);
  endif

endfunction

## Where the errors of the elements cancel, the dual may miss their small sum
## and still weigh each of them well.  That is no excuse if the error is a
## visible part of the solution.
function yes = is_linear (analysis, state)

  yes = all (state.gap <= 0.25 * state.size & state.noise <= state.size);
  if (! yes && ! is_visible (analysis, state))
    yes = all (state.gap <= (0.25 * state.size + state.noise
                             + 0.5 * sum (state.weighed.parts, 2))
               & isfinite (state.gap));
  endif

endfunction

## A small error on which two sharper solves agree needs no dual.
function yes = is_confirmed (analysis, state)
  yes = (all (state.change <= 0.1 * state.size & isfinite (state.gap))
         && ! is_visible (analysis, state));
endfunction

## Components that a goal does not feel may be as wrong as they like.
function yes = is_visible (analysis, state)

  largest = norm (analysis.sol.y(:), Inf);
  yes = ! (norm (state.sharper.state_error(:), Inf) <= 1e-2 * largest);
  if (yes && ! analysis.goal.is_norm && ! isempty (state.dual))
    reach = largest * sum (max (abs (state.dual.data), [], 1), 3)';
    yes = ! all (state.size + state.gap + state.noise <= 1e-3 * reach);
  endif

endfunction

function message = doubt (state)

  too_large = "the error is too large for the linearisation to hold";
  if (! all (isfinite (state.size)))
    message = ["a sharper solve fails before the end, so the true solution ", ...
               "may blow up, and the error is unknown"];
  elseif (isempty (state.dual))
    message = ["the dual problem overflows or cannot be solved, so the ", ...
               "error has no bound"];
  elseif (any (min (state.gap, state.change) + state.noise > 0.25 * state.size))
    message = sprintf (["%s, and sharper solves cannot settle it; it is ", ...
                        "perhaps %.1g"], too_large, max (state.size));
  else
    [~, g] = max (state.gap ./ state.size);
    message = sprintf (["%s, or F jumps where it is not traced: the dual ", ...
                        "predicts %.2g, but sharper solves show %.2g"],
                       too_large, abs (state.weighed.total(g)), state.size(g));
  endif

endfunction

function est = report (analysis, state)

  weighed = state.weighed;
  uncertainty = min (state.gap, state.change) + state.noise;
  parts = weighed.parts;
  parts(:,2) += state.noise;
  ## The parts are those of the linearised error, so they are raised where the
  ## error itself, with a margin, is larger.
  linear_bound = sum (parts, 2);
  bound = max (linear_bound, 1.05 * state.size + 2 * uncertainty - state.noise);
  raised = bound ./ linear_bound;
  raised(! isfinite (raised)) = 1;
  parts .*= raised;
  parts(linear_bound == 0,2) = bound(linear_bound == 0);
  parts(isnan (state.size),:) = bound(isnan (state.size)) = Inf;

  error = state.sharper.error;
  if (analysis.goal.is_norm)
    error = presented (analysis, error);
  endif
  est = struct ("error", error, "bound", sum (parts, 2),
                "galerkin", parts(:,1), "computational", parts(:,2),
                "quadrature", parts(:,3), "roundoff", state.noise,
                "E", [state.size'; (weighed.E .* raised'
                                    + (parts(:,2) + parts(:,3))')],
                "stability", by_component (analysis, weighed.stability),
                "contribution",
                shares (by_component (analysis, weighed.contribution), bound),
                "x", analysis.sol.x,
                "slab_contribution", shares (weighed.by_slab, bound),
                "prediction", weighed.total, "uncertainty", uncertainty);

endfunction

function parts = shares (parts, bound)
  parts(:,! any (parts, 1)) = 1;
  parts .*= bound' ./ sum (parts, 1);
endfunction

function sizes = by_component (analysis, sizes)
  if (analysis.problem.complex)
    sizes = hypot (sizes(1:end/2,:), sizes(end/2+1:end,:));
  endif
endfunction

function states = presented (analysis, states)
  if (analysis.problem.complex)
    states = complex (states(1:end/2,:), states(end/2+1:end,:));
  endif
endfunction
