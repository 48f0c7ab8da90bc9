## Solve the reduced system from the control point FIRST to the end, one stage
## for each interval between control points.  A stage has:
##
##   start, stop  its times
##   sol          the solution z for the slow components
##   average      a handle of times and z that gives all components
##   lift         the derivative of that by z
##   subgrid      the measured subgrid term at start and at stop
##   defect       the mean error of the subgrid term that was used
##   rebuilt      whether the predicted term had to be replaced
##   follows      which fast components moved

function stages = reduce_stages (task, first)

  ## Past these counts, the model is not converging.
  [most_points, most_refusals] = deal (2000, 10);

  t_end = task.tspan(end);
  longest = min ([task.opts.MaxStep, (t_end - first.t) / 10]);
  reach = min (0.1 / first.scales.slow_rate, longest / 10);
  [here, before] = deal (first, []);
  here.peak = abs (here.z);
  stages = [];
  refusals = 0;

  for attempt = 1:most_points + (t_end - first.t) / longest
    stop = merge (here.t + 1.1 * reach >= t_end, t_end, here.t + reach);
    [stage, next, misfit, obstacle] = try_stage (task, before, here, stop);
    ## The misfit grows with the third power of the interval.
    reach = min ((stop - here.t) * min (max (0.8 / cbrt (misfit), 0.2), 2), longest);
    if (misfit <= 1)
      stages = [stages, stage];
      [before, here, refusals] = deal (here, next, 0);
      if (stop == t_end)
        return;
      endif
    elseif (++refusals == most_refusals || here.t + reach == here.t)
      break;
    endif
  endfor

  if (isempty (obstacle))
    obstacle = "the subgrid term does not settle; try a longer AverageWindow";
  endif
  report = {"madg:reduction-stopped", "madg_reduce: stopped at t = %g: %s", ...
            here.t, obstacle};
  if (isempty (stages))
    error (report{:});
  endif
  warning (report{:});

endfunction

## Predict with the subgrid term extrapolated from BEFORE and HERE, measure it at
## STOP, and solve again if it has drifted.  The stage stands if MISFIT <= 1.
function [stage, next, misfit, obstacle] = try_stage (task, before, here, stop)

  [slow, fast] = deal (here.scales.slow, here.scales.fast);
  span = stop - here.t;
  g = subgrid_term (task, here, here);
  [slope, history] = deal (0, 0);
  if (! isempty (before))
    history = here.t - before.t;
    slope = (g - subgrid_term (task, here, before)) / history;
  endif

  [stage, next, misfit] = deal ([], [], Inf);
  obstacle = "the reduced system has no solution beyond";
  [sol, rate] = solve_reduced (task, here, stop, g, slope);
  if (sol.x(end) != stop)
    return;
  endif
  z = sol.y(:,end);
  target = struct ("t", stop, "mean", lifted (here, stop, z),
                   "drift", here.scales.lift * [rate(stop, z); 1]);
  next = reduce_vibration (task, decayed (here, span), target);
  [next, obstacle] = reduce_analysed_point (task, next, here.scales);
  if (! isempty (obstacle))
    return;
  endif

  measured = subgrid_term (task, here, next);
  drift = measured - g - span * slope;
  bend = next.mean - lifted (here, stop, next.mean(slow));
  next.peak = max (here.peak, max (abs (sol.y), [], 2));
  scale = abs (next.mean) + next.amplitude;
  scale(slow) = next.peak;
  allowed = task.opts.AbsTol + task.opts.RelTol * scale;
  moved = max (span / 2 * abs (drift) ./ allowed(slow));
  misfit = max ([moved; abs(bend(fast)) ./ allowed(fast) / 4]);
  if (misfit > 1)
    return;
  endif

  ## A line through two values of a parabola is off by a sixth, in the mean, of
  ## what its extrapolation shows.
  rebuilt = moved > 0.01;
  defect = abs (drift) / 2;
  if (rebuilt)
    sol = solve_reduced (task, here, stop, g, (measured - g) / span);
    defect = abs (drift) / 6 * span / (span + history);
  endif
  misfit = merge (sol.x(end) == stop, misfit, Inf);
  next.z = sol.y(:,end);

  anchor = rmfield (here, "orbit");
  stage = struct ("start", here.t, "stop", stop, "sol", sol,
                  "average", @(t, z) (lifted (anchor, t, z)
                                      + bend * ((t - anchor.t) / span) .^ 2),
                  "lift", here.scales.lift(:,1:end-1), "subgrid", [g, measured],
                  "defect", defect, "rebuilt", rebuilt,
                  "follows", (any (here.scales.lift(fast,:), 2)
                              | abs (bend(fast)) > allowed(fast) / 100));

endfunction

## All components from the slow ones Z, along the slow modes of POINT.
function y = lifted (point, t, z)

  y = point.mean + point.scales.lift * [z - point.mean(point.scales.slow)
                                        t - point.t];

endfunction

## The mean of f at POINT minus f at the mean, in the model of ANCHOR.
function g = subgrid_term (task, anchor, point)

  slow = anchor.scales.slow;
  g = (point.rate
       - task.f (point.t, lifted (anchor, point.t, point.mean(slow))))(slow);

endfunction

function [sol, rate] = solve_reduced (task, here, stop, g, slope)

  [f, slow] = deal (task.f, here.scales.slow);
  anchor = rmfield (here, "orbit");
  rate = @(t, z) f (t, lifted (anchor, t, z))(slow) + g + (t - anchor.t) * slope;

  ## This solve is cheap, so leave nearly all of the tolerance to the model.
  opts = task.opts;
  opts.RelTol = max (opts.RelTol / 1000, 1e-13);
  opts.AbsTol = opts.AbsTol(slow) / 100;
  sol = madg_solve (rate, [here.t, stop], here.z, opts);

endfunction

## Let the vibration at POINT decay over SPAN, less the two windows that the next
## resolution adds.
function point = decayed (point, span)

  scales = point.scales;
  ## Without damping, the real parts are errors of the differences and cancel.
  damping = real (scales.rates);
  if (sum (damping) < -100 * eps * sum (abs (scales.rates)))
    loss = expm1 (min (damping, 0) * max (span - 2 * scales.window, 0));
    point.state += real (scales.modes
                         * (loss .* (scales.duals * [point.state - point.mean; 0])));
  endif

endfunction
