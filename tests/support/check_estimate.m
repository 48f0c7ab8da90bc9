## Assert that EST knows the true error ERR: of each goal, or of the state.

function check_estimate (est, err, accuracy = 0.05)

  sizes = abs (err(:));
  miss = abs (est.error - err(:));
  if (isscalar (est.bound))
    sizes = norm (sizes);
    miss = norm (miss);
  endif
  assert (est.reliable && est.linear);
  assert (all (sizes > 0));
  assert (miss ./ sizes, zeros (size (sizes)), accuracy);
  assert (all (est.bound >= sizes & est.bound <= 1e4 * sizes));

  ## The dual must have found the same error on its own.
  found = abs (real (est.error));
  if (isscalar (est.bound) && ! isscalar (found))
    found = norm (est.error);
  endif
  assert ((abs (est.prediction) - found) ./ est.bound, 0 * sizes, 2 * accuracy);

  assert (est.galerkin + est.computational + est.quadrature, est.bound, -1e-12);
  assert (sum (est.contribution, 1)', est.bound, -1e-12);
  assert (sum (est.slab_contribution, 1)', est.bound, -1e-12);
  assert (all ((est.E([1:4, 3],:) <= (1 + 1e-12) * est.E(2:6,:))(:)));

endfunction
