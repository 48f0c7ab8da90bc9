## The columns WHICH of [df/dy, df/dt] for TASK.f at (T, Y), by differences, which
## take the mean of the sides of a kink.  AMPLITUDE is the size of the vibration
## about Y, which sets the scale of components whose mean is zero.  F_NOISE is the
## size of the rounding errors of f there, if it is known.  BLUR bounds the rounding
## errors that are left in the columns of df/dy.

function [J, blur] = reduce_jacobian (task, t, y, amplitude, which = 1:numel (y) + 1,
                                      f_noise = [])

  n = numel (y);
  steps = cbrt (eps) * (abs (y) + amplitude + task.opts.AbsTol / task.opts.RelTol);
  by_state = which(which <= n)(:)';
  J = zeros (n, numel (by_state));
  for k = 1:numel (by_state)
    j = by_state(k);
    above = below = y;
    above(j) += steps(j);
    below(j) -= steps(j);
    J(:,k) = real (task.f (t, above) - task.f (t, below)) / (above(j) - below(j));
  endfor

  ## Beside the huge forces of the vibration, differences may lose its damping.
  if (isempty (f_noise))
    f_noise = eps * abs (J) * abs (y(by_state));
  endif
  blur = 2 * f_noise ./ steps(by_state)';
  ends = task.tspan([1, end]);
  if (! strcmp (task.opts.Trace, "off")
      && any (diag (blur(by_state,:)) * diff (ends) > task.opts.RelTol / 100))
    padding = zeros (n, 1);
    exact = __madg__ ("traced_gradients", @(~, z) [padding; real(task.f (t, z(1:n)))],
                      [y; padding], [padding; real(task.f (t, y))], n);
    if (! isempty (exact))
      exact = exact(by_state,:)';
      agree = abs (J - exact) <= 10 * blur;
      [J(agree), blur(agree)] = deal (exact(agree), 0);
    endif
  endif

  if (which(end) > n)
    near = t + sqrt (eps) * max (abs (ends)) * [-1, 1];
    near = min (max (near, ends(1)), ends(2));
    J(:,end+1) = (task.f (near(2), y) - task.f (near(1), y)) / diff (near);
  endif

endfunction
