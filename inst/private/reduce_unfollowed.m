## Between control points amplitudes follow the frequencies and the linear
## damping.  Add to the control point NEXT what else has changed the vibration
## since HERE, and warn once if that matters.  VIEW is from reduce_look_ahead, and
## SUBGRID is the term at NEXT.
##
##   creep    the change in the subgrid term that was seen and not followed
##   doubt    the share by which the amplitude is uncertain
##   warned   the identifiers of the warnings so far

function next = reduce_unfollowed (task, here, next, view, subgrid)

  slow = here.scales.slow;
  span = next.t - here.t;
  allowed = task.opts.AbsTol(slow) + task.opts.RelTol * next.peak;
  fading = exp (2 * span * max (next.scales.damping));
  next.creep = fading * here.creep;
  next.doubt += here.doubt + view.shock + span * here.scales.unsure;
  next.warned = here.warned;
  fast = here.scales.fast;
  if (! any (next.amplitude(fast) > task.opts.AbsTol(fast)))
    return;
  endif

  [change, pace] = beats (task, next, span);
  next.creep += change + span * own_trend (task, next, allowed, span, 3 * pace);

  ## A twentieth of the amplitude is a tenth of the subgrid term.  Less than that
  ## is left to model.error.
  if (view.shock > 0.05)
    next = warn (next, "madg:fast-switch",
                 ["F jumps in the fast components near t = %g; what that does ", ...
                  "to the vibration depends on its phase, which is not known"],
                 next.t);
  endif
  memory = min (next.t - task.tspan(1), 1 / next.scales.slow_rate);
  id = "madg:nonlinear-damping";
  if (! any (strcmp (next.warned, id))
      && (any (abs (next.creep) > max (10 * allowed / memory,
                                       0.1 * norm (subgrid, Inf)))
          || has_nonlinear_damping (task, next)))
    next = warn (next, id,
                 ["the vibration gains, loses or exchanges energy nonlinearly; ", ...
                  "slow changes in its amplitude are not followed"]);
  endif

endfunction

function point = warn (point, id, template, varargin)

  if (! any (strcmp (point.warned, id)))
    warning (id, ["madg_reduce: " template], varargin{:});
    point.warned{end+1} = id;
  endif

endfunction

## How fast the mean rates change because the vibration does, unless that is within
## what is KNOWN.  Where the scales are so far apart that a window cannot show it,
## they are brought closer.
function trend = own_trend (task, point, allowed, span, known)

  [scales, slow] = deal (point.scales, point.scales.slow);
  trend = zeros (size (allowed));
  matters = @(x) any (x * diff (task.tspan([1, end]))^2 > allowed / 100);
  if (matters (abs (point.trend(slow)) - point.blur(slow) - known))
    trend = trend_at (task, point, allowed, span, known, 1);
  endif
  sizes = allowed / task.opts.RelTol;
  pace = max ([scales.slow_rate; 1 / span; scales.speed * point.ripple ./ sizes]);
  haste = 0.01 / (pace * scales.window);
  if (! any (trend) && haste > 10 && matters (point.blur(slow) / 100))
    trend = trend_at (task, point, allowed, span, known, haste);
  endif

endfunction

## The rates also change if the slow components are not quite held still, so this
## measures again, with the drift that was found.
function trend = trend_at (task, point, allowed, span, known, haste)

  slow = point.scales.slow;
  if (haste > 1)
    point.haste = haste;
  endif
  again = reduce_vibration (task, point);
  slip = max (abs (again.rate - point.drift)(slow) ./ allowed) / haste;
  blur = (again.blur(slow) / haste^2
          + 3 * max (point.scales.slow_rate, 1 / span) * slip * allowed);
  trend = again.trend(slow) / haste^2;
  trend(abs (trend) <= max (blur, known)) = 0;
  if (any (trend))
    ## A trend that soon turns is a beat, and lasts only so long.
    point.lead = 8 * point.scales.window;
    later = reduce_vibration (task, point).trend(slow) / haste^2;
    lasts = haste * point.lead * abs (trend) ./ (abs (later - trend) + realmin);
    trend .*= min (lasts / span, 1);
  endif

endfunction

## Modes that a window cannot tell apart keep their relative phases in the model.
## This is how far the mean rates would move in SPAN, as those phases do, and at
## what PACE at most.
function [change, pace] = beats (task, point, span)

  scales = point.scales;
  change = pace = zeros (size (scales.slow));
  [speeds, order] = sort (imag (scales.rates));
  modal = scales.duals(:,1:end-1) * (point.state - point.mean);
  cluster = cumsum ([1; diff(speeds) * scales.window > 10]);
  for k = find (accumarray (cluster, speeds > 0) > 1)'
    members = cluster == k;
    turns = speeds(members) - speeds(members)(1);
    time = min (span, 1 / max (turns));
    turns *= time;
    which = order(members);
    rates = @(phases) four_phases (task, point, 2 * scales.modes(:,which)
                                                * (modal(which) .* exp (1i * phases)));
    if (max (turns) > task.opts.RelTol / 100)
      more = rates (turns) - rates (0);
      change += more;
      pace += abs (more) / time;
    endif
  endfor

endfunction

## The mean of the slow rates over a vibration with this complex AMPLITUDE.
function rates = four_phases (task, point, amplitude)

  rates = 0;
  for phase = [1, 1i, -1, -1i]
    rates += real (task.f (point.t, point.mean + real (phase * amplitude))) / 4;
  endfor
  rates = rates(point.scales.slow);

endfunction

## A source or sink of energy that depends on the amplitude is not hastened.  But it
## shows as a divergence of f that varies along the orbit, or as a mode that grows.
function yes = has_nonlinear_damping (task, point)

  fast = point.scales.fast;
  ## A fifth of a period apart, in a window of twelve.
  samples = point.orbit(:,end - round ([0, 1, 2] * columns (point.orbit) / 64));
  [divergence, noise] = deal ([], 100 * eps * sum (abs (point.scales.rates)));
  for y = [point.mean, samples]
    [J, blur] = reduce_jacobian (task, point.t, y, point.amplitude, fast,
                                 point.scales.noise);
    divergence(end+1) = trace (J(fast,:));
    noise += 1e-7 * sum (abs (diag (J(fast,:)))) + trace (blur(fast,:));
  endfor
  change = [sum(real (point.scales.rates)), abs(divergence(2:end) - divergence(1))];
  yes = max (change) > noise + task.opts.RelTol / (task.tspan(end) - task.tspan(1));

endfunction
