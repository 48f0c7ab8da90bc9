## The control point at the start of a reduction, with the initial average of the
## slow components in POINT.z.  OBSTACLE says why there is none, or is empty.

function [point, obstacle] = reduce_first_average (task)

  [t0, y0] = deal (task.tspan(1), task.y0);
  point = struct ("t", t0, "mean", y0, "amplitude", Inf, "drift", 0 * y0);
  [point.scales, obstacle] = reduce_fast_scales (task, t0, y0, 0);
  if (! isempty (obstacle))
    return;
  endif
  refuse_fast_forcing (task, point.scales.window);

  ## Each pass holds the mean against the drift that the last one found.
  for pass = 1:8
    from = outwait (point);
    from.state = y0;
    [point, obstacle] = reduce_analysed_point (task,
                                               reduce_vibration (task, from));
    if (! isfield (point, "scales"))
      return;
    endif
    slip = (from.lead + from.scales.window / 2) * (point.rate - from.drift);
    allowed = task.opts.AbsTol + task.opts.RelTol * abs (point.mean);
    is_damped = any (from.scales.damping * from.scales.window < -task.opts.RelTol);
    if (pass > 1 + is_damped && all ((abs (slip) <= allowed)(point.scales.slow)))
      break;
    endif
  endfor
  point.z = (point.mean - slip)(point.scales.slow);

endfunction

## A mode that dies within a few windows has no average to speak of.  It is left
## to die before the first one, and what it does on the way is in the mean.
function from = outwait (from)

  scales = from.scales;
  lives = 20 ./ max (-real (scales.rates), 0);
  dies = (lives <= min (9 * scales.window, 0.5 / scales.slow_rate)
          | lives <= scales.window);
  from.lead = max ([0; lives(dies)]);
  from.scales.damping(dies) = 0;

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
