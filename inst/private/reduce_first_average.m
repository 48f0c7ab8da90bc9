## The control point at the start of a reduction, with the initial average of the
## slow components in POINT.z.  OBSTACLE says why there is none, or is empty.

function [point, obstacle] = reduce_first_average (task)

  [t0, y0] = deal (task.tspan(1), task.y0);
  point = struct ("t", t0, "drift", 0);
  [point.scales, obstacle] = reduce_fast_scales (task, t0, y0, 0);
  if (! isempty (obstacle))
    return;
  endif
  refuse_fast_forcing (task, point.scales.window);

  ## The first pass finds the drift, and the second holds the mean against it.
  for pass = 1:2
    from = point;
    [from.state, from.mean] = deal (y0);
    [point, obstacle] = reduce_analysed_point (task,
                                               reduce_vibration (task, from));
    if (! isfield (point, "scales"))
      return;
    endif
  endfor
  start = point.mean - from.scales.window / 2 * (point.rate - from.drift);
  point.z = start(point.scales.slow);
  if (isempty (obstacle)
      && any ((abs (point.state - point.mean) > task.opts.AbsTol)(point.scales.fast)))
    warn_of_nonlinear_damping (task, point);
  endif

endfunction

## The clock stands still in a window, so f must be smooth in t across one.
function refuse_fast_forcing (task, window)

  [t0, y0] = deal (task.tspan(1), task.y0);
  phase = sqrt (0:15)' / 4;  # uneven, so that no period fits between the samples
  reach = min (window, task.tspan(end) - t0);
  values = cell2mat (arrayfun (@(t) task.f (t, y0)', t0 + reach * phase,
                               "UniformOutput", false));
  J = reduce_jacobian (task, t0, y0, 0);
  rounding = 1e3 * eps * (abs (J) * abs ([y0; t0]) + abs (values(1,:)'));
  values -= values(1,:);
  quartics = phase .^ (0:4);
  rough = max (abs (values - quartics * (quartics \ values)));
  if (any (rough > 0.1 * max (abs (values)) + rounding'))
    error ("madg:fast-forcing",
           ["madg_reduce: F itself varies with t on the fast scale; make the ", ...
            "forcing part of the state, as c' = -w s and s' = w c"]);
  endif

endfunction

## Between control points amplitudes decay as the modes at the mean do.  That
## misses a source or sink of energy that depends on the amplitude, which shows as
## a divergence of f that varies along the orbit, or as a mode that grows.
function warn_of_nonlinear_damping (task, point)

  fast = point.scales.fast;
  diagonal = @(y) diag (reduce_jacobian (task, point.t, y,
                                         point.amplitude)(fast,fast));
  at_mean = diagonal (point.mean);
  change = sum (real (point.scales.rates));
  for y = point.orbit(:,end - [0, 2, 4])
    change(end+1) = abs (sum (diagonal (y) - at_mean));
  endfor
  noise = 1e-7 * sum (abs (at_mean)) + 100 * eps * sum (abs (point.scales.rates));
  if (max (change) > noise + task.opts.RelTol / (task.tspan(end) - point.t))
    warning ("madg:nonlinear-damping",
             ["madg_reduce: the vibration gains or loses energy nonlinearly; ", ...
              "slow changes in its amplitude are not followed"]);
  endif

endfunction
