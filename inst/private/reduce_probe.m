## What f would do to the vibration at the control point HERE, if that kept its
## shape while the mean moved on.  This is cheap, and shows a gate, a pulse or a
## jump that the next control point would not.
##
## PROBE.at (t, y, size) gives these rows for the mean y, from four phases of the
## vibration times that size:
##
##   subgrid   the mean of f less f (t, y), in the slow components
##   force     the mean of f, in the fast ones
##   response  the parts of f that change sign with the phase
##   damping   the rate at which the vibration grows, times its size in tolerances
##
## PROBE has the numbers of those rows by these names, and for each row
##
##   allowed   the integral that would be an error of one tolerance
##   least     the size below which it does nothing, however long it lasts
##   noise     its rounding errors

function probe = reduce_probe (task, here)

  scales = here.scales;
  [slow, fast] = deal (scales.slow, scales.fast);
  n = numel (here.mean);
  turn = 1i * sign (imag (scales.rates));
  modal = (scales.duals(:,1:n) * (here.state - here.mean)) .* [abs(turn), turn];
  offsets = real (scales.modes * modal);
  ## A lopsided vibration may not have room for its mirror image.
  for tries = 1:4
    values = rows_at (task.f, here.t, here.mean, offsets, zeros (n, 2), slow, fast);
    if (isreal (values) && all (isfinite (values)))
      break;
    endif
    offsets /= 4;
  endfor

  allowed = task.opts.AbsTol + task.opts.RelTol * (abs (here.mean) + here.amplitude);
  allowed(slow) = task.opts.AbsTol(slow) + task.opts.RelTol * here.peak;
  extent = max (here.amplitude(fast) ./ allowed(fast));
  weights = (real (scales.duals(:,1:n)' * modal) * extent
             / (sumsq (modal(:)) + realmin));

  f = task.f;
  probe.at = @(t, y, size) real (rows_at (f, t, y, size * offsets, weights, slow, fast));
  probe.subgrid = 1:numel (slow);
  probe.force = numel (slow) + 1:n;
  probe.response = n + (1:2 * n);
  probe.damping = 3 * n + 1;
  probe.extent = extent;
  order = [slow; fast; (1:n)'; (1:n)'];
  probe.allowed = [allowed(order); 1];
  probe.noise = [scales.noise(order); sum(abs (weights)' * scales.noise)];

  ## A force only shifts the mean, and a slow component's response is a ripple.
  is_static = false (size (probe.allowed));
  is_static([probe.force, n + slow', 2 * n + slow']) = true;
  probe.least = is_static .* probe.allowed * min (abs (scales.rates));

endfunction

function values = rows_at (f, t, y, offsets, weights, slow, fast)

  above = [f(t, y + offsets(:,1)), f(t, y + offsets(:,2))];
  below = [f(t, y - offsets(:,1)), f(t, y - offsets(:,2))];
  even = sum (above + below, 2) / 4;
  odd = (above - below)(:) / 2;
  values = [(even - f (t, y))(slow); even(fast); odd; weights(:)' * odd];

endfunction
