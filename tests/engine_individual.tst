## Individual steps are as safe as one step for all.

%!function L = laplacian (n)
%!  G = spdiags (ones (n, 1) * [-1, 1], [0, 1], n - 1, n);
%!  L = -G' * G;
%!endfunction

%!function d = drift (sol, C)
%!  d = max (max (abs (C' * (sol.y - sol.y(:,1))) ./ (C' * abs (sol.y(:,end)))));
%!endfunction

%!test  # on random systems in which something grows from below the tolerance
%! for seed = 1:13
%!   [excess, name] = check_individual (seed);
%!   assert (excess < 1, "%s, seed %d: %g", name, seed, excess);
%! endfor

%!test  # Cahn-Hilliard from a local seed, on a domain that is mostly at rest
%! L = laplacian (1200);
%! p = struct ("f", @(t, y) L * (y.^3 - y - L * y), "tspan", [0, 250],
%!             "y0", 0.1 * ((1:1200)' == 500));
%! assert (madg_solve (p.f, p.tspan, p.y0).y(:,end), by_lsode (p, 1e-7, 1e-30),
%!         3e-3);

%!test  # a seed far below AbsTol does not rest, forward or backward in time
%! n = 400;
%! A = kron (speye (n / 2), [1, 3; -3, 1]);
%! A(1:2,1:2) = [0, 20; -20, 0];
%! y0 = [1; zeros(n - 3, 1); 1e-35; 0];
%! for s = [1, -1]
%!   y = madg_solve (@(t, y) s * A * y, [0, 80 * s], y0).y(end-1:end,end);
%!   assert (y, 1e-35 * exp (80) * [cos(240); -sin(240)], 1e-3);
%! endfor

%!test  # stable media keep their long steps: by the bound, and by the test
%! n = 1000;
%! L = laplacian (n);
%! f = @(t, y) [L * y(1:n) + y(1:n) .* (y(1:n) - 0.1) .* (1 - y(1:n)) - y(n+1:end);
%!              0.005 * (y(1:n) - 3 * y(n+1:end))];
%! stats = madg_solve (f, [0, 250], [(1:n)' < 40; zeros(n, 1)]).stats;
%! assert (stats.efficiency > 1.5);
%! source = 30 * ((1:n)' == 300);
%! f = @(t, u) -10 * L * (L * u) - u .^ 3 + source * sin (100 * t);
%! stats = madg_solve (f, [0, 10], sin (pi * (1:n)' / n)).stats;
%! assert (stats.efficiency > 3);

%!test  # linear invariants of random systems hold to round-off
%! efficiency = [];
%! for seed = 1:27
%!   rand ("state", seed);
%!   p = conservation_case (mod (seed - 1, 9) + 1);
%!   tol = 10 ^ -randi ([3, 7]);
%!   opts = madg_set ("RelTol", tol, "AbsTol", tol / 100,
%!                    "Method", {"auto", "cG", "dG"}{randi(3)},
%!                    "Iteration", {"auto", "auto", "newton"}{randi(3)},
%!                    "MultiAdaptive", {"auto", "on"}{randi(2)});
%!   sol = madg_solve (p.f, p.tspan, p.y0, opts);
%!   assert (drift (sol, p.C) < 1e-12, "%s, seed %d", p.name, seed);
%!   efficiency(seed) = sol.stats.efficiency;
%! endfor
%! assert (median (efficiency) > 2);

%!test  # a shock that runs into cells at rest, with every iteration
%! n = 1000;
%! D = spdiags (ones (n, 1) * [1, -1], [-1, 0], n, n) + sparse (1, n, 1, n, n);
%! y0 = double ((1:n)' > 20 & (1:n)' < 60);
%! for iteration = {"auto", "fixed-point", "diagonal", "damped", "newton"}
%!   sol = madg_solve (@(t, y) D * (y.^2 / 2), [0, 600], y0,
%!                     madg_set ("Iteration", iteration{1}));
%!   assert (drift (sol, ones (n, 1)) < 1e-12 && sol.stats.efficiency > 2);
%! endfor

%!test  # the momentum of bodies that all attract each other
%! p = madg_problem ("pleiades");
%! sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("MultiAdaptive", "on"));
%! assert (drift (sol, [zeros(14, 2); kron(eye (2), (1:7)')]) < 1e-12);
%! assert (max (sol.stats.steps) > 1.2 * min (sol.stats.steps));

%!test  # after a jump in a stiff field, failures of nested splits do not multiply
%! p = madg_problem ("medakzo");
%! for tol = 1e-5 * (0.7:0.1:1.1)
%!   sol = madg_solve (p.f, p.tspan, p.y0,
%!                     madg_set ("RelTol", tol, "AbsTol", tol, "MultiAdaptive", "on"));
%!   assert (sol.y(:,end), p.yref, 3 * tol);
%!   assert (sol.stats.nfailed < 200);
%! endfor

## Where no split is taken, looking for one leaves the steps as they would be.
%!test
%! p = madg_problem ("plate", 30, "Frequency", 1, "Diffusivity", 1);
%! for tol = [1e-2, 1e-3, 1e-5]
%!   solve = @(mode) madg_solve (p.f, p.tspan, p.y0,
%!                               madg_set ("RelTol", tol, "AbsTol", tol,
%!                                         "MultiAdaptive", mode));
%!   assert (solve ("auto").x, solve ("off").x, 1e-12);
%! endfor
