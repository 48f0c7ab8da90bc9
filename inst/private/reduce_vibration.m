## Resolve the vibration over one window and average it.  The clock stands still
## and the expected slow motion is taken out, so that the result belongs to one
## time.  FROM has the fields t, state, mean, drift and scales.
##
## With a target TO (fields t, mean and drift), an extra window first carries the
## system there, slowly beside the vibration.  Amplitudes then change as they
## would over the real interval: each mode keeps its action.
##
## POINT has the fields t, state (the last), orbit (the samples), mean, amplitude
## and rate (the mean of f).

function point = reduce_vibration (task, from, to = [])

  f = task.f;
  window = from.scales.window;
  ## Over ten samples per period keep the harmonics of f from aliasing.
  count = ceil (1.7 * max (abs (from.scales.rates)) * window);
  phase = (0:count)' / count;

  if (isempty (to))
    to = from;
    times = window * phase;
    motion = @(s, y) f (from.t, y) - from.drift;
  else
    times = [0; window * (1 + phase)];
    motion = @(s, y) carried (f, ramp (min (s / window, 1)), y, from, to);
  endif

  ## Errors in the amplitude add up over all control points.
  opts = task.opts;
  opts.MaxStep = [];
  opts.RelTol = max (1e-5 * opts.RelTol, 1e-12);
  opts.AbsTol *= 1e-3;
  opts.MultiAdaptive = "off";
  opts.Method = "cG";
  [reached, orbit] = madg_solve (motion, times, from.state, opts);
  if (numel (reached) != numel (times))
    error ("madg:unresolved",
           "madg_reduce: the fast motion could not be resolved at t = %g", to.t);
  endif
  orbit = orbit(end-count:end,:)' + (to.mean - from.mean);

  weights = sin (pi * phase) .^ 12;
  weights /= sum (weights);
  rates = zeros (size (orbit));
  for j = 2:count
    rates(:,j) = f (to.t, orbit(:,j));
  endfor
  centre = orbit * weights;
  point = struct ("t", to.t, "state", orbit(:,end), "orbit", orbit, "mean", centre,
                  "amplitude", sqrt (2 * (orbit - centre) .^ 2 * weights),
                  "rate", rates * weights);

endfunction

## The rate of Y in a frame that has gone the share WAY from FROM to TO.
function dy = carried (f, way, y, from, to)

  dy = (f (from.t + way * (to.t - from.t), y + way * (to.mean - from.mean))
        - from.drift - way * (to.drift - from.drift));

endfunction

## The integral from 0 to R of the kernel sin (pi r)^12, scaled to end at 1.  The
## numbers are the binomial coefficients of its cosine series.
function way = ramp (r)

  k = 1:6;
  way = r + sum ([-792, 495, -220, 66, -12, 1] ./ (924 * pi * k) .* sin (2*pi*k * r));

endfunction
