## [df/dy, df/dt] for TASK.f at (T, Y), by differences.  AMPLITUDE is the size of
## the vibration about Y, which sets the scale of components whose mean is zero.

function J = reduce_jacobian (task, t, y, amplitude)

  n = numel (y);
  steps = cbrt (eps) * (abs (y) + amplitude + task.opts.AbsTol / task.opts.RelTol);
  J = zeros (n, n + 1);
  for j = 1:n
    above = below = y;
    above(j) += steps(j);
    below(j) -= steps(j);
    J(:,j) = real (task.f (t, above) - task.f (t, below)) / (above(j) - below(j));
  endfor

  ends = task.tspan([1, end]);
  near = t + sqrt (eps) * max (abs (ends)) * [-1, 1];
  near = min (max (near, ends(1)), ends(2));
  J(:,end) = (task.f (near(2), y) - task.f (near(1), y)) / diff (near);

endfunction
