## Split the Jacobian of TASK.f at (T, Y) into fast and slow modes.  AMPLITUDE is
## the size of the vibration about Y.  Given the PREVIOUS result, keep its choice
## of fast components.  OBSTACLE says why there is no split, or is empty.
##
##   fast, slow     numbers of components, as many fast ones as fast modes
##   window         the averaging time
##   rates          the fast eigenvalues
##   speed          the largest of them in size
##   damping        their real parts, where they damp a vibration, or 0
##   unsure         how far rounding may have changed those
##   noise          the rounding errors of f
##   modes, duals   their right eigenvectors, and left ones that act on [y; t]
##   slow_rate      the largest of the other eigenvalues in size
##   lift           the change in y along the slow modes, per change in
##                  [y(slow); t]

function [scales, obstacle] = reduce_fast_scales (task, t, y, amplitude,
                                                  previous = [])

  scales = [];
  n = numel (y);
  [J, blur] = reduce_jacobian (task, t, y, amplitude);
  J(end+1,:) = 0;
  if (! all (isfinite (J(:))))
    obstacle = "the Jacobian is not finite";
    return;
  endif
  noise = eps * abs (J(1:n,1:n)) * (abs (y) + amplitude);
  [units, ~, J] = balance (J, "noperm");
  [V, rates, W] = eig (J, "vector");
  [speeds, order] = sort (abs (rates), "descend");
  [count, window, obstacle] = spectral_gap (task, speeds(1:n), previous);
  if (! isempty (obstacle))
    return;
  endif

  chosen = order(1:count);
  V = V(:,chosen);
  W = (W(:,chosen)' * V) \ W(:,chosen)';
  if (isempty (previous))
    fast = leading_components (real (V(1:n,:) * W(:,1:n)), count);
  else
    fast = previous.fast;
  endif
  slow = setdiff ((1:n)', fast);

  ## The slow modes are the null space of W.  Entries at the level of rounding
  ## would only make every component read every other.
  lift = eye (n + 1)(:,[slow; n+1]);
  lift(fast,:) = -real (W(:,fast) \ W(:,[slow; n+1]));
  lift(abs (lift) < 100 * eps) = 0;
  lift = sparse (units(1:n) .* lift(1:n,:) ./ units([slow; n+1])');

  shares = abs (sum (V .* W.', 2))(1:n);
  [damping, unsure] = damping_of (task, rates(chosen), shares' * diag (J)(1:n));
  scales = struct ("fast", fast, "slow", slow, "window", window,
                   "rates", rates(chosen), "speed", speeds(1),
                   "damping", damping, "unsure", unsure + shares' * diag (blur),
                   "noise", noise,
                   "modes", units(1:n) .* V(1:n,:),
                   "duals", W ./ units', "slow_rate", speeds(count+1),
                   "lift", lift);

endfunction

## A mode that hardly vibrates dies within a window, and needs no help.  Without
## damping, the real parts are errors and cancel.  A damping as small as those
## errors still shows in the modes' share of the Jacobian's DIAGONAL.
function [damping, unsure] = damping_of (task, rates, diagonal)

  damping = min (real (rates), 0) .* (abs (real (rates)) < 0.4 * abs (rates));
  unsure = eps * max (abs (rates));
  total = task.tspan(end) - task.tspan(1);
  if (sum (real (rates)) >= -100 * eps * sum (abs (rates))
      && diagonal * total >= -task.opts.RelTol / 100)
    damping(:) = unsure = 0;
  endif

endfunction

## The number of fast modes among the descending SPEEDS, and their window.
function [count, window, obstacle] = spectral_gap (task, speeds, previous)

  ## The kernel of the average suppresses whatever has over 7 periods in the
  ## window.  12 leave room for a nonlinear vibration to be slower than its mode.
  [least_periods, periods] = deal (7, 12);

  ## A mode counts as fast only if ten windows fit in the interval.
  slower = max (speeds(2:end), 10 / (task.tspan(end) - task.tspan(1)));
  gaps = [speeds(1:end-1) ./ slower; 0];
  window = task.window;
  if (! isempty (previous))
    count = numel (previous.fast);
    separate = gaps(count) >= 10;
  elseif (isempty (window))
    [gap, count] = max (gaps);
    separate = gap >= 100;
  else
    count = max (nnz (speeds * window >= 2 * pi * least_periods), 1);
    separate = gaps(count) >= 10;
  endif
  if (isempty (window))
    window = 2 * pi * periods / speeds(count);
  endif

  obstacle = "";
  if (speeds(count) * window < 2 * pi * least_periods)
    obstacle = sprintf ("AverageWindow must be at least %.3g to cover %d periods",
                        2 * pi * least_periods / speeds(count), least_periods);
  elseif (! separate)
    obstacle = sprintf ("the rates of the Jacobian, %.3g to %.3g, have no wide gap",
                        speeds(end), speeds(1));
  elseif (speeds(1) * window > 1e5)
    obstacle = sprintf ("a window of %.3g holds %.3g periods, too many to resolve",
                        window, speeds(1) * window / (2 * pi));
    if (! isempty (task.window) && isempty (previous))
      error ("madg:too-large", "madg_reduce: %s; shorten AverageWindow", obstacle);
    endif
  endif

endfunction

## The diagonal of the PROJECTOR on the fast modes holds each component's share
## in them, whatever its unit.  Eliminating each choice keeps the next ones
## independent of it.
function fast = leading_components (projector, count)

  fast = zeros (count, 1);
  for k = 1:count
    [~, i] = max (abs (diag (projector)));
    projector -= projector(:,i) * (projector(i,:) / projector(i,i));
    fast(k) = i;
  endfor
  fast = sort (fast);

endfunction
