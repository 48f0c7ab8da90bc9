## Solve the reduced system from the control point FIRST to the end, one stage
## for each interval between control points.  A stage has:
##
##   start, stop  its times
##   sol          the solution z for the slow components
##   average      a handle of times and z that gives all components
##   lift         the derivative of that by z
##   subgrid      the measured subgrid term at start and at stop
##   defect       the mean error of the subgrid term that was used
##   coupling     a handle that gives the derivative of the subgrid term by z
##   rebuilt      whether the predicted term had to be replaced
##   follows      which fast components moved

function stages = reduce_stages (task, first)

  ## Past these counts, the model is not converging.
  [most_points, most_refusals] = deal (2000, 15);

  t_end = task.tspan(end);
  longest = min ([task.opts.MaxStep, (t_end - first.t) / 10]);
  reach = min (0.1 / max ([first.scales.slow_rate; -first.scales.damping]),
               longest / 10);
  [here, before] = deal (first, []);
  [here.peak, here.creep] = deal (abs (here.z), 0 * here.z);
  [here.doubt, here.warned] = deal (0, {});
  stages = [];
  refusals = 0;

  for attempt = 1:most_points + (t_end - first.t) / longest
    stop = merge (here.t + 1.1 * reach >= t_end, t_end, here.t + reach);
    [stage, next, misfit, obstacle] = try_stage (task, before, here, stop);
    ## The misfit grows with the third power of the interval.  A stage that the
    ## probe has cut short says nothing of the next.
    growth = min (max (0.8 / cbrt (misfit), 0.2), 2);
    if (misfit > 1 || stage.stop == stop)
      reach = min ((stage.stop - here.t) * growth, longest);
    endif
    if (misfit <= 1)
      stages = [stages, stage];
      [before, here, refusals] = deal (here, next, 0);
      if (here.t == t_end)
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
## STOP or where the probe asks, and solve again if it has drifted.  The stage
## stands if MISFIT <= 1, and otherwise has only its stop.
function [stage, next, misfit, obstacle] = try_stage (task, before, here, stop)

  [slow, fast] = deal (here.scales.slow, here.scales.fast);
  anchor = rmfield (here, "orbit");
  centre = @(t, z) lifted (anchor, t, z);
  g = subgrid_term (task, here, here);
  [slope, fade, history] = deal (0, 0, 0);
  if (! isempty (before))
    history = here.t - before.t;
    slope = (g - here.jump.leap - subgrid_term (task, here, before)) / history;
    fade = (1 - here.jump.share) * damping_change (before, here) / history;
  endif

  [stage, next, misfit] = deal (struct ("stop", stop), [], Inf);
  obstacle = "the reduced system has no solution beyond";
  probe = reduce_probe (task, here);
  [view, rate] = predict (task, anchor, probe, g, slope, stop);
  if (isempty (view))
    return;
  endif
  jump = view.jump;
  stop = stage.stop = view.stop;
  span = stop - here.t;
  opts = reduce_slow_options (task, slow);
  sol = madg_solve (rate, [here.t, stop], here.z, opts);
  if (sol.x(end) != stop)
    return;
  endif
  z = sol.y(:,end);
  target = struct ("t", stop, "mean", centre (stop, z), "scales", here.scales,
                   "drift", here.scales.lift * [rate(stop, z); 1],
                   "jump", jump);
  [next, obstacle] = carry (task, here, target);
  if (! isempty (obstacle))
    return;
  endif

  measured = subgrid_term (task, here, next);
  drift = measured - g - jump.leap - span * slope;
  bend = next.mean - centre (stop, next.mean(slow));
  next.peak = max (here.peak, max (abs (sol.y), [], 2));
  scale = abs (next.mean) + next.amplitude;
  scale(slow) = next.peak;
  allowed = task.opts.AbsTol + task.opts.RelTol * scale;
  moved = max (span / 2 * abs (drift) ./ allowed(slow));
  lost = span / 2 * norm ((1 - jump.share) * damping_change (here, next)
                          - span * fade, Inf);
  misfit = max ([moved; lost * probe.extent; abs(bend(fast)) ./ allowed(fast) / 4]);
  if (misfit > 1)
    return;
  endif

  ## A line through two values of a parabola is off by a sixth, in the mean, of
  ## what its extrapolation shows.
  share = span / (span + history) / 6;
  rebuilt = moved > 0.01;
  defect = abs (drift) / 2;
  if (rebuilt)
    sol = madg_solve (reduced_rate (task, anchor, g, slope + drift / span, jump),
                      [here.t, stop], here.z, opts);
    defect = abs (drift) * share;
  endif
  if (sol.x(end) != stop)
    misfit = Inf;
    return;
  endif
  [next.z, next.jump] = deal (sol.y(:,end), jump);
  next.doubt = 2 * share * min (lost, 1);
  next = reduce_unfollowed (task, here, next, view, measured);

  stage = struct ("start", here.t, "stop", stop, "sol", sol,
                  "average", @(t, z) (centre (t, z)
                                      + bend * ((t - anchor.t) / span) .^ 2),
                  "lift", here.scales.lift(:,1:end-1), "subgrid", [g, measured],
                  "defect", (max (defect, view.bulge)
                             + averaging_defect (task, here, next, view, [g, measured])
                             + opts.RelTol * abs (measured)),
                  "coupling", @() coupling (probe, anchor, centre, allowed(slow)),
                  "rebuilt", rebuilt,
                  "follows", (any (here.scales.lift(fast,:), 2)
                              | abs (bend(fast)) > allowed(fast) / 100));

endfunction

## A jump in the subgrid term bends the way, which is then looked along again.
function [view, rate] = predict (task, anchor, probe, g, slope, stop)

  centre = @(t, z) lifted (anchor, t, z);
  rate = reduced_rate (task, anchor, g, slope, struct ("t", Inf));
  view = reduce_look_ahead (task, anchor, probe, rate, centre, stop);
  if (! isempty (view) && any (view.jump.leap))
    rate = reduced_rate (task, anchor, g, slope, view.jump);
    view = reduce_look_ahead (task, anchor, probe, rate, centre, view.stop);
  endif

endfunction

## The modes of two points are matched by the order of their damping.
function change = damping_change (from, to)
  change = sort (to.scales.damping) - sort (from.scales.damping);
endfunction

## Carry the vibration from HERE to the TARGET.  The damping there is first taken
## to be the same, and if it proves not to be, the way is gone again.
function [next, obstacle] = carry (task, here, target)

  for pass = 1:2
    [next, obstacle] = reduce_analysed_point (task,
                                              reduce_vibration (task, here, target),
                                              here.scales);
    if (! isempty (obstacle)
        || (norm (damping_change (here, next), Inf)
            * (target.t - here.t + here.scales.window) <= task.opts.RelTol / 1000))
      return;
    endif
    target.scales = next.scales;
  endfor

endfunction

## What is wrong with the subgrid terms G even at the control points.  Averaging
## neglects the ripple that the vibration drives, and what that does in turn.
function defect = averaging_defect (task, here, next, view, g)

  scales = next.scales;
  span = next.t - here.t;
  speed = min (abs (scales.rates));
  ripple = [here.ripple, next.ripple];
  g = max (abs (g), [], 2);
  ## The first mean has moved from y0 at once, and not within a period.
  early = (here.t == task.tspan(1)) * abs (here.z - task.y0(scales.slow));
  defect = ((abs (diff (ripple, 1, 2)) + (view.varied + scales.slow_rate * early) / speed)
            / span
            + scales.slow_rate * max (ripple, [], 2)
            + next.unsure(scales.slow) + abs (next.creep) + 2 * next.doubt * g);

endfunction

## By differences of the probe, over one tolerance to each side.
function G = coupling (probe, point, centre, steps)

  at = @(z) probe.at (point.t, centre (point.t, z), 1);
  middle = at (point.z);
  G = zeros (numel (steps));
  for j = 1:numel (steps)
    d = steps(j) * ((1:numel (steps))' == j);
    sides = [at(point.z - d), middle, at(point.z + d)];
    ## The smaller of two slopes, since one may cross a jump.
    slopes = diff (sides(probe.subgrid,:), 1, 2);
    least = max (min (abs (slopes), [], 2) - 10 * probe.noise(probe.subgrid), 0);
    G(:,j) = sum (sign (slopes), 2) / 2 .* least / steps(j);
  endfor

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

function rate = reduced_rate (task, anchor, g, slope, jump)

  [f, slow] = deal (task.f, anchor.scales.slow);
  rate = @(t, z) f (t, lifted (anchor, t, z))(slow) + g + (t - anchor.t) * slope;
  if (isfinite (jump.t))
    rate = @(t, z) rate (t, z) + jump.leap * (t > jump.t);
  endif

endfunction
