## Add to a POINT from reduce_vibration its scales and the drift of its mean.
## OBSTACLE says why the point cannot carry a reduced model, or is empty.

function [point, obstacle] = reduce_analysed_point (task, point, previous = [])

  [scales, obstacle] = reduce_fast_scales (task, point.t, point.mean,
                                           point.amplitude, previous);
  if (! isempty (obstacle))
    return;
  endif
  point.scales = scales;

  ## The fast modes have huge rates, so even the trace of them that the average
  ## leaves would swamp the slow rates.  It must stand for a small offset.
  leak = real (scales.modes * (scales.duals * [point.rate; 1]));
  point.rate -= leak;
  point.drift = scales.lift * [point.rate(scales.slow); 1];
  offset = abs (leak) / min (abs (scales.rates));
  allowed = task.opts.AbsTol + task.opts.RelTol * (abs (point.mean) + point.amplitude);
  if (! all (offset <= allowed))
    obstacle = "the fast motion does not average out over the window";
  endif

endfunction
