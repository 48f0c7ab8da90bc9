## Solve the system of unstable_case that SEED picks, at random tolerances.  The
## result is the error with individual steps, over the larger of the tolerance
## and ten times the error with one step for all.

function [excess, name] = check_individual (seed)

  rand ("state", seed);
  p = unstable_case (mod (seed - 1, 13) + 1);
  name = p.name;
  tol = 10 ^ -randi ([3, 6]);
  opts = madg_set ("RelTol", tol, "AbsTol", tol * 10 ^ -randi ([0, 3]));
  y = by_lsode (p, tol / 1e4, 1e-18);
  miss = @(opts) norm (madg_solve (p.f, p.tspan, p.y0, opts).y(:,end) - y, Inf);
  excess = miss (opts) / max (10 * miss (madg_set (opts, "MultiAdaptive", "off")),
                              tol * norm (y, Inf));

endfunction
