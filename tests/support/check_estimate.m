## Assert that EST knows the true error ERR: of each goal, or of the state.  The
## dual's own prediction must be within the share GAP of it.

function check_estimate (est, err, gap = 0.025)

  err = err(:);
  sizes = abs (err);
  miss = abs (est.error - err);
  ## The dual is that of a goal's real part, or else points along the error.
  predicted = real (err);
  if (isscalar (est.bound) && numel (err) == rows (est.stability))
    sizes = predicted = norm (err);
    miss = norm (miss);
  endif
  assert (est.reliable && est.linear);
  assert (all (sizes > 0));
  assert (miss ./ sizes, 0 * sizes, 0.025);
  assert ((est.prediction - predicted) ./ sizes, 0 * sizes, gap);
  ## Errors that cancel in time do not in the bound.  Those of the iteration
  ## alone have signs that vary with round-off, and may cancel by chance.
  most = merge (est.computational > 0.999 * est.bound, 400, 40);
  assert (all (est.bound >= sizes & est.bound <= most .* sizes));

  assert (est.galerkin + est.computational + est.quadrature, est.bound, -1e-12);
  assert (sum (est.contribution, 1)', est.bound, -1e-12);
  assert (sum (est.slab_contribution, 1)', est.bound, -1e-12);
  assert (all ((est.E([1:4, 3],:) <= (1 + 1e-12) * est.E(2:6,:))(:)));

endfunction
