## Poles of f, and components that their equations keep positive.

%!function sol = solved (f, tspan, y0, varargin)
%!  sol = madg_solve (f, tspan, y0, madg_set ("Trace", "on", varargin{:}));
%!  assert (sol.x(end), tspan(end));
%!endfunction

## The time at which s' = -s / (K + s) has gone from s0 to s.
%!function t = time_to (s, s0, K)
%!  t = s0 - s + K * log (s0 ./ s);
%!endfunction

## Batch growth conserves B + S / 0.75, and uses up S.
%!test
%! for K = [0.1, 3e-3, 1e-5, 1e-8]
%!   f = @(t, y) [1; -0.75] * 0.7 * y(1) * y(2) / (K + y(2));
%!   sol = solved (f, [0, 50], [0.05; 5]);
%!   assert (sol.y(:,end), [0.05 + 5 / 0.75; 0], 1e-6);
%!   assert (sol.stats.nsteps < 100);
%! endfor

%!test  # Michaelis and Menten, by every iteration
%! K = 1e-3;
%! s = [5, 1, 0.1];
%! for iteration = {"auto", "fixed-point", "newton", "damped", "stabilized"}
%!   sol = solved (@(t, y) [-1; 1] * y(1) / (K + y(1)), [0, 20], [10; 0],
%!                 "Iteration", iteration{1});
%!   assert (madg_eval (sol, time_to (s, 10, K), 1), s, 1e-2);
%!   assert (sol.y(:,end), [0; 10], 1e-5);
%! endfor

%!test  # the same law in other forms, with and without a pole near zero
%! laws = {@(s) 1 / (1 + 1e-3 / s), @(s) (s / (1e-3 + s)) ^ 2, ...
%!         @(s) s * (1e-3 + s) ^ -1, @(s) s ^ 2 / (1e-6 + s ^ 2), ...
%!         @(s) s / (1e-3 + s + s ^ 2 / 500), @(s) tanh (1e3 * s), ...
%!         @(s) 1 - exp (-1e3 * s)};
%! for law = laws
%!   assert (solved (@(t, s) -law{1} (s), [0, 20], 10).y(end), 0, 1e-5);
%!   assert (solved (@(t, s) law{1} (s), [0, -20], 10).y(end), 0, 1e-5);
%! endfor

%!test  # in terms of the conversion, where no sign tells the solution to stop
%! for K = [3e-3, 1e-5, 1e-8]
%!   assert (solved (@(t, x) (1 - x) / (K + 1 - x), [0, 3], 0).y(end), 1, 1e-5);
%! endfor

%!test  # stiff: the substrate is in fast exchange with a store of the same size
%! f = @(t, y) 1e6 * [y(2) - y(1); y(1) - y(2); 0] + [-1; 0; 1] * y(1) / (1e-3 + y(1));
%! sol = solved (f, [0, 50], [10; 10; 0]);
%! assert (sol.y(:,end), [0; 0; 20], 1e-5);
%! assert (sol.stats.nsteps < 100);

%!test  # with a mass matrix that is singular
%! f = @(t, y) [-y(2); y(2) - y(1) / (1e-3 + y(1))];
%! sol = solved (f, [0, 20], [10; 10 / 10.001], "Mass", diag ([1, 0]));
%! assert (sol.y(:,end), [0; 0], 1e-3);

%!test  # many reactors, each with its own steps
%! x0 = linspace (-9, 0, 60)';
%! for stepping = {"on", "off"}
%!   sol = solved (@(t, x) (1 - x) ./ (1e-4 + 1 - x), [0, 20], x0,
%!                 "MultiAdaptive", stepping{1});
%!   assert (sol.y(:,end), ones (60, 1), 1e-4);
%! endfor

%!test  # the estimate and its reference solve
%! sol = solved (@(t, y) [-y(1) / (1e-3 + y(1)); y(1)], [0, 20], [10; 0]);
%! check_estimate (madg_estimate (sol), sol.y(:,end) - [0; 50.01], 0.1);

%!test  # a solution that runs into a pole ends there
%! warning ("off", "madg:step-underflow", "local");
%! warning ("off", "madg:not-finite", "local");
%! for problem = {@(t, y) 0.05 / (t - 1), @(t, y) 0.05 * tan (pi / 2 * t), ...
%!                @(t, y) 1e-3 / (t - 1) ^ 2, @(t, y) 0.05 / (1 - exp (1 - t))}
%!   sol = madg_solve (problem{1}, [0, 23], 10);
%!   assert (sol.x(end), 1, 1e-6);
%! endfor

## Singularities that are not poles cost no step.
%!test
%! exact = sinint (9) + sinint (7.1);
%! for f = {@(t, y) [1; sin(t - 7.1) / (t - 7.1)], @(t, y) [1; sin(y(1)) / y(1)]}
%!   sol = solved (f{1}, [0, 16.1], [-7.1; 0]);
%!   assert (sol.y(2,end), exact, 1e-6);
%!   assert (sol.stats.nfailed, 0);
%! endfor

%!test  # a branch that is not taken
%! sol = solved (@(t, y) [1; merge(t > 100, 1 / y(1), 1)], [0, 3], [-1; 0]);
%! assert ({sol.y(2,end), sol.stats.nfailed}, {3, 0}, 1e-12);

%!test  # a numerator that the solution takes through zero, and a weak pole
%! assert (solved (@(t, y) y / (t - 1), [0, 2.3], -1, "RelTol", 1e-6).y(end),
%!         1.3, 1e-6);
%! assert (solved (@(t, y) -tan (t) * y, [0, 10], 1).y(end), cos (10), 2e-3);
%! assert (solved (@(t, y) 1 / cbrt (t - 1), [0, 2.3], 0).y(end),
%!         1.5 * (1.3 ^ (2/3) - 1), 1e-2);

%!test  # the rates of Hodgkin and Huxley take the steps of their smooth form
%! axon = @(rate) @(t, y) ...
%!   [10 - 120 * y(2)^3 * y(3) * (y(1) - 50) - 36 * y(4)^4 * (y(1) + 77) - 0.3 * (y(1) + 54.4);
%!    rate(-(y(1) + 40) / 10) * (1 - y(2)) - 4 * exp(-(y(1) + 65) / 18) * y(2);
%!    0.07 * exp(-(y(1) + 65) / 20) * (1 - y(3)) - y(3) / (1 + exp(-(y(1) + 35) / 10));
%!    0.1 * rate(-(y(1) + 55) / 10) * (1 - y(4)) - 0.125 * exp(-(y(1) + 65) / 80) * y(4)];
%! ## The inverse of the integral of exp (x s) over s in [0, 1], by Gauss's rule.
%! [V, D] = eig (diag ((1:15) ./ sqrt (4 * (1:15) .^ 2 - 1), 1)
%!               + diag ((1:15) ./ sqrt (4 * (1:15) .^ 2 - 1), -1));
%! [weights, nodes] = deal (V(1,:) .^ 2, (1 + diag (D)) / 2);
%! y0 = [-65; 0.05; 0.6; 0.32];
%! tries = @(sol) sol.stats.nsteps + sol.stats.nfailed;
%! ## Rejections vary by chance, so each count is of several solves.
%! for tolerances = (1:0.01:1.04)' * [1e-3, 1e-9]
%!   [a, b] = deal (0);
%!   for tolerance = tolerances'
%!     opts = {"RelTol", tolerance, "AbsTol", tolerance, "Iteration", "fixed-point"};
%!     a += tries (solved (axon (@(x) x / (exp (x) - 1)), [0, 200], y0, opts{:}));
%!     b += tries (solved (axon (@(x) 1 / (weights * exp (x * nodes))), [0, 200],
%!                         y0, opts{:}));
%!   endfor
%!   assert (a, b, -0.03);
%! endfor

## Positive species
%!test  # Robertson's reactions conserve their total
%! p = madg_problem ("rober");
%! for absolute = [1e-2, 1e-3, 1e-4]
%!   for relative = [1e-2, 1e-3, 1e-6]
%!     sol = solved (p.f, p.tspan, p.y0, "AbsTol", absolute, "RelTol", relative);
%!     assert (sol.y(:,end), p.yref(:), absolute);
%!     assert (sum (sol.y), ones (size (sol.x)), absolute);
%!     assert (sol.stats.nsteps < 300);
%!   endfor
%! endfor

%!test  # recombination, which blows up from any value below zero
%! sol = solved (@(t, y) [-1e3; 1e3] * y(1) ^ 2, [0, 1e9], [1; 0], "AbsTol", 1e-2);
%! assert (sol.y(:,end), [0; 1], 1e-2);

%!test  # species that are not kept positive do go below zero
%! assert (solved (@(t, y) -1 - y ^ 2, [0, 2], 1).y(end), tan (pi / 4 - 2), 1e-2);
%! assert (solved (@(t, y) y * (1 - y), [0, 1], -1e-9, "AbsTol", 1e-14).y(end),
%!         -1e-9 * e, -1e-3);
%! ## The first would be, but for the second.
%! sol = solved (@(t, y) [y(2) ^ 3; -1], [0, 3], [1; 1]);
%! assert (sol.y(1,end), 1 + (1 - 16) / 4, 1e-6);
%! ## The rate is 0 / 0 at zero, and is -1 nearby.
%! assert (solved (@(t, y) -y / (exp (y) - 1) * (exp (y) - 1) / y, [0, 3], 1).y(end),
%!         -2, 1e-6);

%!test  # a called f that runs away below zero is solved again, and more exactly
%! for absolute = [1e-3, 1e-6, 1e-8]
%!   opts = madg_set ("Trace", "off", "AbsTol", absolute);
%!   lastwarn ("");
%!   sol = madg_solve (@(t, y) [-1e3; 1e3] * y(1) ^ 2, [0, 1e9], [1; 0], opts);
%!   assert (sol.y(:,end), [1e-12; 1], [absolute; 1e-3]);
%!   [t, y] = madg_solve (@(t, y) [-1; -1; 1] * 1e4 * y(1) * y(2), [0, 1e8],
%!                        [1; 1; 0], opts);
%!   assert (y(end,:), [1e-12, 1e-12, 1], [absolute, absolute, 1e-3]);
%!   assert ({sol.x(end), t(end), lastwarn()}, {1e9, 1e8, ""});
%! endfor

%!warning <stopped at t = 2.356>  # but a true blow-up below zero stays one
%! sol = madg_solve (@(t, y) -1 - y ^ 2, [0, 3], 1, madg_set ("Trace", "off"));
