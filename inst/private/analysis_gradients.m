## The gradients at the real column X of the real parts of the values of F, one
## in each column: exact if F can be traced, and by differences if not.  SCALE
## is the size below which a component of X counts as zero.

function gradients = analysis_gradients (f, x, scale, may_trace)

  value = real (double (f (x)));
  n = numel (x);
  count = numel (value);
  gradients = [];
  if (may_trace)
    padding = zeros (n, 1);
    gradients = __madg__ ("traced_gradients",
                          @(t, z) [padding; real(f (z(1:n)))],
                          [x; zeros(count, 1)], [padding; value], count);
  endif
  if (isempty (gradients))
    gradients = zeros (n, count);
    steps = eps ^ (1/3) * max (abs (x), scale);
    for i = 1:n
      [up, down] = deal (x);
      up(i) += steps(i);
      down(i) -= steps(i);
      gradients(i,:) = real (f (up) - f (down)) / (up(i) - down(i));
    endfor
  endif

endfunction
