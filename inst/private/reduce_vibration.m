## Resolve the vibration over one window and average it.  The clock stands still,
## and the expected slow motion and the damping are taken out, so that the result
## belongs to one time.  FROM has the fields t, state, mean, amplitude, drift and
## scales.  It may have a time lead for which to wait before the window, and a
## factor haste by which to speed up all that is in no fast mode.
##
## With a target TO (fields t, mean, drift, scales and jump), an extra window
## first carries the system there, slowly beside the vibration.  Amplitudes then
## change as they would over the real interval: each mode keeps its action, but
## for the damping of that interval.  Drift and damping change evenly, but for the
## jump, as reduce_look_ahead gives it.
##
## POINT has the fields t, state (the last), orbit (the samples), mean, amplitude,
## ripple (the part of the slow components' amplitudes that is in no fast mode),
## rate (the mean of f), unsure (its error), trend (how fast it changes although
## the clock stands still) and blur (what errors could add to the trend).

function point = reduce_vibration (task, from, to = [])

  f = task.f;
  window = from.scales.window;
  ## Over ten samples per period keep the harmonics of f from aliasing.  Those of
  ## a jump fall slowly, and a thousand samples cost little.
  count = 2 * max (ceil (0.85 * from.scales.speed * window), 509);
  phase = (0:count)' / count;

  ## The unknown is the distance from the mean, which keeps all the digits of a
  ## slow component's tiny ripple.
  if (isempty (to))
    to = from;
    times = window * phase;
    if (isfield (from, "lead") && from.lead > 0)
      times = [0; from.lead + times];
    endif
    [t, centre, drift] = deal (from.t, from.mean, from.drift);
    damping = modal_matrix (from.scales, from.scales.damping);
    motion = @(s, u) f (t, centre + u) - drift - damping * u;
    if (isfield (from, "haste"))
      fast_part = modal_matrix (from.scales, ones (size (from.scales.rates)));
      hastened = @(du) du + (from.haste - 1) * (du - fast_part * du);
      motion = @(s, u) hastened (motion (s, u));
    endif
  else
    times = [0; window * (1 + phase)];
    way = passage (from, to);
    motion = @(s, u) carried (f, way, min (s / window, 1), u);
  endif

  opts = tolerances (task, from);
  sol = madg_solve (motion, times([1, end]), from.state - from.mean, opts);
  if (sol.x(end) != times(end) || ! isreal (sol.y))
    error ("madg:unresolved",
           "madg_reduce: the fast motion could not be resolved at t = %g", to.t);
  endif
  u = madg_eval (sol, times(end-count:end));

  ## The means of u' and u'' follow by parts.  A cruder kernel shows the leak,
  ## and half of the samples the aliasing.
  [kernel, crude] = deal (kernels (phase, 12), kernels (phase, 10));
  offset = u * kernel(:,1);
  u -= offset;
  slip = -u * kernel(:,2);
  u -= slip * (phase' - 1/2);
  amplitude = sqrt (2 * u .^ 2 * kernel(:,1));
  trend = u * kernel(:,3) / window^2;
  errors = (20 * opts.RelTol * from.scales.speed * window * amplitude
            + 100 * window * from.scales.noise);
  others = @(j) [u * crude(:,j), 2 * u(:,1:2:end) * kernel(1:2:end,j)];
  unsure = abs (others (2)(:,2)) / window;
  if (! sol.stats.traced)
    ## A jump that is not located leaves an error as large as the tolerance.
    unsure += opts.AbsTol * from.scales.speed / 10 * (sol.stats.nfailed > 10);
  endif
  slow = from.scales.slow;
  modal = from.scales.modes(slow,:) * (from.scales.duals(:,1:end-1) * u);
  point = struct ("t", to.t, "state", to.mean + offset + u(:,end),
                  "ripple", sqrt (2 * (u(slow,:) - real (modal)) .^ 2 * kernel(:,1)),
                  "orbit", to.mean + offset + u, "mean", to.mean + offset,
                  "amplitude", amplitude,
                  "rate", to.drift + slip / window, "unsure", unsure, "trend", trend,
                  "blur", 2 * sum (abs (others (3) / window^2 - trend), 2) + errors / window^2);

endfunction

## Errors in the amplitude add up over all control points.  Those in the ripple
## of a slow component are errors in its rate, which act on the whole interval.
function opts = tolerances (task, from)

  opts = task.opts;
  opts.MaxStep = [];
  opts.MultiAdaptive = "off";
  opts.Method = "cG";
  opts.RelTol = max (1e-5 * task.opts.RelTol, 1e-12);
  opts.AbsTol = 1e-3 * task.opts.AbsTol + opts.RelTol * abs (from.mean);

  scales = from.scales;
  share = scales.window / (task.tspan(end) - task.tspan(1));
  ripple = max (share * opts.AbsTol, task.opts.RelTol * from.amplitude);
  opts.AbsTol(scales.slow) = min (opts.AbsTol, ripple)(scales.slow);
  opts.AbsTol = max (opts.AbsTol, 100 * scales.noise / scales.speed);

endfunction

## The weights of sin (pi r)^POWER at the points R, and of its two derivatives.
function weights = kernels (r, power)

  [s, c] = deal (sin (pi * r), cos (pi * r));
  weights = s .^ (power - 2) .* [s .^ 2, power * pi * s .* c, ...
                                 power * pi^2 * ((power - 1) * c .^ 2 - s .^ 2)];
  weights /= sum (weights(:,1));

endfunction

## The matrix that multiplies each fast mode by its FACTOR.
function A = modal_matrix (scales, factors)

  some = factors != 0;
  A = sparse (real (scales.modes(:,some)
                    * (factors(some,1) .* scales.duals(some,1:end-1))));

endfunction

## What the ramp needs of its two ends.  A mode that loses more than the given
## exponent is gone, and would only make the ramp stiff.
function way = passage (from, to)

  [span, window, most_loss] = deal (to.t - from.t, from.scales.window, 20);
  loss = @(s) modal_matrix (s, max (s.damping * span, -most_loss) / window);
  way = struct ("t", from.t, "span", span, "mean", from.mean,
                "move", to.mean - from.mean, "jump", (to.jump.t - from.t) / span,
                "share", to.jump.share,
                "leap", from.scales.lift * [to.jump.leap; 0]);
  way.drift = [from.drift, to.drift - way.leap - from.drift];
  way.damping = {modal_matrix(from.scales, from.scales.damping), ...
                 modal_matrix(to.scales, to.scales.damping)};
  way.loss = {loss(from.scales), loss(to.scales)};

endfunction

## The rate of U at the share R of the ramp.  The real time goes by at the pace
## of the kernel sin (pi r)^12.  The numbers are the binomial coefficients of its
## cosine series.
function du = carried (f, way, r, u)

  k = 1:6;
  terms = [-792, 495, -220, 66, -12, 1] / 462;
  pace = 1 + sum (terms .* cos (2 * pi * k * r));
  gone = r + sum (terms ./ (2 * pi * k) .* sin (2 * pi * k * r));
  du = (f (way.t + gone * way.span, way.mean + gone * way.move + u)
        - way.drift * [1; gone]);
  late = gone;
  if (way.jump < 1)
    du -= way.leap * (gone > way.jump);
    late += way.share * ((gone > way.jump) - gone);
  endif
  at_end = @(j) pace * (way.loss{j} * u) - way.damping{j} * u;
  du += (1 - late) * at_end (1) + late * at_end (2);

endfunction
