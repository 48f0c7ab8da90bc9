## The Galerkin methods themselves, on fixed steps.

%!function y = final (f, tspan, y0, varargin)
%!  y = madg_solve (f, tspan, y0, madg_set (varargin{:})).y(:,end);
%!endfunction

%!function order = observed_order (f, y0, exact, steps, method, q)
%!  e = arrayfun (@(k) norm (final (f, [0, 1], y0, "Method", method, "Degree", q,
%!                                  "FixedStep", k * steps) - exact), [1, 0.5]);
%!  order = log2 (e(1) / e(2));
%!endfunction

## Pade approximant (m, n) of exp (z).
%!function r = pade (m, n, z)
%!  terms = @(m, n, z) 1 + sum (cumprod ((m:-1:1) ./ (m+n:-1:n+1) ./ (1:m) * z));
%!  r = terms (m, n, z) / terms (n, m, -z);
%!endfunction

%!test  # one step of every degree is the right Pade approximant
%! for iteration = {"fixed-point", "newton"}
%!   for q = 0:25
%!     z = -0.4 * max (q, 1) ^ 0.75;
%!     step = @(method) final (@(t, y) z * y, [0, 1], 1, "Method", method,
%!                             "Degree", q, "FixedStep", 1,
%!                             "Iteration", iteration{1});
%!     assert (step ("dG"), pade (q, q + 1, z), 2e-13);
%!     if (q > 0)
%!       assert (step ("cG"), pade (q, q, z), 2e-13);
%!     endif
%!   endfor
%! endfor

%!test  # orders 2q and 2q + 1 on the test of Logg's Paper IV
%! p = madg_problem ("convergence");
%! steps = [1; 1; 0.5; 0.5; 0.25; 0.25];
%! for q = 0:4
%!   k = [1/64, 1/8, 1/4, 1/2, 1](q + 1) * steps;
%!   assert (observed_order (p.f, p.y0, p.exact (1), k, "dG", q), 2*q + 1, 0.2);
%!   assert (observed_order (p.f, p.y0, p.exact (1), k, "cG", q + 1), 2*q + 2, 0.2);
%! endfor

%!test  # and with slow and fast components that read each other
%! A = [0, 1, 0, 0; -2, 0, 1, 0; 0, 0, 0, 1; 4, 0, -9, 0];
%! y0 = [1; 0; 0.5; 0];
%! for q = 0:3
%!   k = [1/64, 1/8, 1/4, 1/4](q + 1) * [3; 3; 1; 1] / 3;
%!   args = {@(t, y) A * y, y0, expm(A) * y0, k};
%!   assert (observed_order (args{:}, "dG", q), 2*q + 1, 0.25);
%!   assert (observed_order (args{:}, "cG", q + 1), 2*q + 2, 0.25);
%! endfor

%!test  # each component takes the step that it was given
%! p = madg_problem ("convergence");
%! sol = madg_solve (p.f, [0, 1], p.y0,
%!                   madg_set ("FixedStep", 0.1 ./ [1, 1, 3, 3, 12, 12]));
%! assert (sol.stats.steps, [10; 10; 30; 30; 120; 120]);
%! assert (sol.stats.efficiency, 6 * 120 / 320, 1e-12);
%! assert (sol.x, 0:0.1:1, 1e-14);

%!test  # mcG keeps a quadratic energy when positions and velocities are paired
%! K = [3, -1, 0; -1, 12, -2; 0, -2, 90];
%! energy = @(y) sum (y(4:6,:) .^ 2 + y(1:3,:) .* (K * y(1:3,:)), 1);
%! for q = 1:4
%!   sol = madg_solve (@(t, y) [y(4:6); -K * y(1:3)], [0, 6], [1; 0.5; 0.1; 0; 1; 0],
%!                     madg_set ("Method", "cG", "Degree", q,
%!                               "FixedStep", 0.3 ./ [1, 3, 12, 1, 3, 12]));
%!   assert (energy (sol.y), repmat (energy (sol.y(:,1)), 1, 21), -1e-12);
%! endfor

%!test  # mdG is B-stable: solutions of a monotone problem never move apart
%! A = [-1, 30, 0; -30, -0.1, 8; 0, -8, -400];
%! for q = 0:3
%!   opts = madg_set ("Method", "dG", "Degree", q, "FixedStep", [1, 0.25, 0.5]);
%!   u = madg_solve (@(t, y) A * y - y .^ 3, [0, 6], [2; -1; 1], opts);
%!   v = madg_solve (@(t, y) A * y - y .^ 3, [0, 6], [-1; 0.5; 3], opts);
%!   assert ([u.x; v.x], [0:6; 0:6]);
%!   assert (all (diff (vecnorm (u.y - v.y)) < 0));
%! endfor

%!test  # a slow element does not alias the light mass that it reads
%! A = [0, 0, 1, 0; 0, 0, 0, 1; -2, 1, 0, 0; 1e4, -1e4, 0, 0];
%! y0 = [1; 0.5; 0; 0];
%! y = final (@(t, y) A * y, [0, 2], y0, "Method", "cG", "Degree", 2,
%!            "FixedStep", 0.125 ./ [1, 40, 1, 40]);
%! assert (y(1), (expm (2 * A) * y0)(1), 1e-4);

%!test  # every component may have a method and a degree of its own
%! randn ("state", 1);
%! A = randn (6) - eye (6);
%! y0 = randn (6, 1);
%! mixed = {"Method", {"cG", "dG", "cG", "dG", "dG", "cG"}, "Degree", [3, 2, 5, 4, 3, 9]};
%! for steps = {{"FixedStep", 0.02}, {"RelTol", 1e-8, "AbsTol", 1e-8}, ...
%!              {"RelTol", 1e-8, "AbsTol", 1e-8, "MultiAdaptive", "on"}}
%!   assert (final (@(t, y) A * y, [0, 1], y0, mixed{:}, steps{1}{:}),
%!           expm (A) * y0, 1e-7);
%! endfor

%!test  # damping solves system (3.14) of Jansson and Logg 2004 in one step
%! for kappa = [1e3, 1e4, 2e4]
%!   A = [0, -1; kappa, 200];
%!   y = final (@(t, y) -A * y, [0, 1], [1; 1], "Method", "dG", "Degree", 0,
%!              "FixedStep", 1, "Iteration", "damped");
%!   assert (y, (eye (2) + A) \ [1; 1], 1e-10);
%! endfor

%!test  # positions that are a multiple of a velocity save sweeps
%! opts = madg_set ("Method", "cG", "Degree", 2, "FixedStep", 0.1);
%! step = [1, 0; 0, 1] + [0, 1; -1, 0] * 0.1 / 2 - eye (2) * 0.1^2 / 12;
%! galerkin = (step' \ step) ^ 100 * [1; 0];
%! scaled = madg_solve (@(t, y) [y(2) / 3; -3 * y(1)], [0, 10], [1; 0], opts);
%! hidden = madg_solve (@(t, y) [sinh(asinh(y(2))); -sinh(asinh(y(1)))], [0, 10],
%!                      [1; 0], opts);
%! assert ([scaled.y(:,end) ./ [1; 3], hidden.y(:,end)], [galerkin, galerkin], 1e-13);
%! assert (scaled.stats.niterations < 0.75 * hidden.stats.niterations);

%!test  # the work on an element does not grow with the levels of FixedStep
%! n = 24;
%! G = spdiags (ones (n + 1, 1) * [-1, 1], [-1, 0], n + 1, n);
%! for levels = [2, 6]
%!   h = 2 .^ -floor ((0:n)' * levels / (n + 1));
%!   mass = (h(1:n) + h(2:end)) / 2;
%!   K = G' * diag (1 ./ h) * G;
%!   f = @(t, y) [y(n+1:end); -(K * y(1:n)) ./ mass];
%!   y0 = [sin(pi * cumsum (h(1:n)) / sum (h)); zeros(n, 1)];
%!   sol = madg_solve (f, [0, 2], y0, madg_set ("Method", "cG", "Degree", 1,
%!                                              "FixedStep", 0.1 * h([2:end, 2:end])));
%!   assert (max (sol.elements.depth), levels - 1);
%!   energy = @(y) y(1:n)' * K * y(1:n) + mass' * y(n+1:end) .^ 2;
%!   assert (energy (sol.y(:,end)), energy (y0), -1e-12);
%!   work(levels) = 2 * n * sol.stats.nfevals / sol.stats.nelements;
%! endfor
%! assert (work(6) < 2 * work(2));

%!test  # nor does it jump when a wave reaches the finest of them
%! p = madg_problem ("slit", "N", 10, "Width", 4e-3, "T", 0.3);
%! sol = madg_solve (p.f, p.tspan, p.y0,
%!                   madg_set ("Method", "cG", "Degree", 1, "FixedStep", p.steps));
%! assert (sol.y(1:end/2,end), p.exact (0.3)(1:end/2), 0.02);
%! assert (numel (p.y0) * sol.stats.nfevals / sol.stats.nelements < 26);

%!test  # round-off in large terms that cancel is not taken for stiffness
%! f = @(t, y) [y(2); (3e7 - y(1)) - 3e7];
%! opts = madg_set ("Degree", 1, "FixedStep", 0.5);
%! sol = madg_solve (f, [0, 500], [1; 0], opts);
%! angle = 1000 * 2 * atan (0.25);
%! assert (sol.y(:,end), [cos(angle); -sin(angle)], 1e-5);
%! assert ({sol.stats.method, sol.stats.ndecomps}, {"cG(1)", 0});
