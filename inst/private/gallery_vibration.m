## The solution [x; x'] of x'' = A x from Y0 at time 0, one column per time, to
## rounding error.  Taylor series need only products with A, so A may be large.

function y = gallery_vibration (A, y0, times)

  n = rows (A);
  omega = sqrt (norm (A, Inf));  # bounds the frequencies
  y = zeros (2 * n, numel (times));
  xv = reshape (y0, n, 2);
  intervals = diff ([0; times(:)]);
  for j = 1:numel (times)
    ## With omega |k| <= 3, the first term left out is 3^30 / 30! < 1e-18.
    nsteps = ceil (omega * abs (intervals(j)) / 3);
    k = intervals(j) / nsteps;
    for step = 1:nsteps
      term = xv;
      for order = 1:29
        term = (k / order) * [term(:,2), A * term(:,1)];
        xv += term;
      endfor
    endfor
    y(:,j) = xv(:);
  endfor

endfunction
