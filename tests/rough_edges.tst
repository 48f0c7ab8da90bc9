## Solutions that come to rest on an edge of the domain of f, or leave it.

## A solve that is real and traced, with f as it was given.
%!function sol = rests (f, tspan, y0, at, varargin)
%!  for tolerance = [1e-8, 1e-3]
%!    sol = madg_solve (f, tspan, y0,
%!                      madg_set ("Trace", "on", "RelTol", tolerance,
%!                                "AbsTol", tolerance / 1e3, varargin{:}));
%!    assert ({sol.x(end), sol.elements.complex}, {tspan(end), false});
%!    assert (sol.y(:,end), at(:), tolerance / 10);
%!    assert (sol.stats.nsteps < 300 * numel (y0));
%!  endfor
%!endfunction

%!test  # reactions of fractional order run to completion
%! for p = [0.1, 0.5, 2/3, 0.9]
%!   T = 1 / (1 - p);
%!   t = linspace (0, 4 * T, 50);
%!   left = max (1 - t / T, 0) .^ T;
%!   sol = rests (@(t, a) (1 - a) ^ p, [0, 4 * T], 0, 1);
%!   assert (madg_eval (sol, t), 1 - left, 3e-3);
%!   assert (sol.y(end), 1);
%!   sol = rests (@(t, y) [-1; 1] * y(1) ^ p, [0, 4 * T], [1; 0], [0; 1]);
%!   assert (madg_eval (sol, t, 1), left, 3e-3);
%!   assert (sol.y(1,end) >= 0 && sol.y(1,end) < 1e-30);
%! endfor

%!test  # tanks
%! rests (@(t, h) [-1; 0.5] * sqrt (h(1) - h(2)), [0, 10], [4; 1], [2; 2]);
%! rests (@(t, h) [-1, 0, 0; 1, -1, 0; 0, 1, -0.5] * sqrt (h), [0, 30],
%!        [1; 1; 1], [0; 0; 0]);
%! rests (@(t, h) (t > 5) - sqrt (h), [0, 60], 1, 1);
%! rests (@(t, h) -min (sqrt (h), 1), [0, 10], 3, 0);
%! rests (@(t, h) sqrt (h), [0, -10], 3, 0);
%! rests (@(t, h) -sqrt (h), [0, 10], 1, 0, "Iteration", "newton");
%! rests (@(t, h) [-sqrt(h(1)); 1e6 * (h(1) - h(2))], [0, 10], [1; 0], [0; 0]);
%! rests (@(t, h) -sqrt (h), [0, 10], linspace (1, 9, 40)', zeros (40, 1),
%!        "MultiAdaptive", "on");

%!test  # the edges of other functions
%! sol = rests (@(t, y) sqrt (1 - y ^ 2), [0, 4], 0, 1);
%! assert (madg_eval (sol, 0:0.1:4), sin (min (0:0.1:4, pi / 2)), 3e-3);
%! rests (@(t, y) acos (y), [0, 4], 0, 1);
%! rests (@(t, y) -acosh (y), [0, 9], 3, 1);
%! rests (@(t, y) y * log (y), [0, 20], 0.5, 0);
%! rests (@(t, y) [-50 * y(1); y(1) ^ 1.5], [0, 20], [1; 0], [0; 1 / 75]);
%! rests (@(t, y) -interp1 (0:2, [0, 5, 6], y), [0, 50], 1.5, 0);
%! rests (@(t, y) interp1 (0:2, [6, 5, 0], y), [0, 50], 0.5, 2);

%!test  # where f is not traced, the edges are found by trial
%! opts = madg_set ("Trace", "off");
%! for p = [0.1, 2/3]
%!   [t, a] = madg_solve (@(t, a) (1 - a) ^ p, [0, 4], 0, opts);
%!   assert (a, 1 - max (1 - (1 - p) * t, 0) .^ (1 / (1 - p)), 3e-3);
%!   assert ({t(end), isreal(a), max(a)}, {4, true, 1});
%! endfor
%! sol = madg_solve (@(t, h) [-1; 0.5] * sqrt (h(1) - h(2)), [0, 10], [4; 1], opts);
%! assert ({sol.x(end), sol.y(:,end)}, {10, [2; 2]}, 3e-3);
%! sol = madg_solve (@(t, y) sqrt ([1 - y(1); y(2); 4 - y(3)]) .* [1; -1; 1],
%!                   [0, 9], [0; 2; 0], opts);
%! assert ({sol.x(end), sol.y(:,end)}, {9, [1; 0; 4]});
%! sol = madg_solve (@(t, y) [1; sqrt(1 - y(1))], [0, 2], [0; 0], opts);
%! assert (sol.y(2,end), 2 / 3 + 2i / 3, 1e-3);

%!test  # the end is inside the domain, so that a solve can go on from it
%! f = @(t, h) [-1; 0.5] * sqrt (h(1) - h(2));
%! sol = madg_extend (madg_solve (f, [0, 5], [4; 1]), 10);
%! assert ({sol.elements.complex, sol.y(:,end)}, {false, [2; 2]}, 1e-4);

%!test  # the estimate and the gradient
%! sol = madg_solve (@(t, y) [(1 - y(1)) ^ (2/3); y(1)], [0, 4], [0; 0]);
%! est = madg_estimate (sol);
%! assert (est.reliable);
%! assert (est.error, sol.y(:,end) - [1; 3.25], 0.05 * norm (est.error));
%! ## The integral of the level is 2 / (3 k).
%! [value, dk] = madg_gradient (@(t, y, k) [-k * sqrt(y(1)); y(1)], [0, 5], [1; 0],
%!                              madg_set ("Goal", [0; 1], "RelTol", 1e-6), 2);
%! assert ([value, dk], [1 / 3, -1 / 6], 1e-4);

%!test  # a solution that leaves the domain turns complex, however slowly
%! for rate = [1, 1e-3]
%!   sol = madg_solve (@(t, y) [rate; sqrt(1 - y(1))], [0, 2 / rate], [0; 0]);
%!   assert (sol.y(2,end) * rate, 2 / 3 + 2i / 3, 1e-3);
%! endfor
%! ## Here the edge moves away from a solution that is at rest on it.
%! sol = madg_solve (@(t, y) sqrt (y - t), [0, 2], 0.1);
%! [~, y] = ode45 (@(t, y) sqrt (y - t), [0, 2], 0.1,
%!                 odeset ("RelTol", 1e-7, "AbsTol", 1e-7));
%! ## Round-off picks the side of the cut, and the conjugate solves it too.
%! assert (complex (real (sol.y(end)), abs (imag (sol.y(end)))), y(end), 1e-2);

%!warning id=madg:not-finite
%! sol = madg_solve (@(t, y) interp1 (0:2, [1, 1, 1], y), [0, 5], 0.5);
%! assert (sol.x(end), 1.5, 1e-2);

%!test  # random starts and tolerances, on edges that two components share
%! rand ("state", 1);
%! models = {@(t, h) [-1; 0.5] * sqrt(h(1) - h(2)),
%!           @(t, h) [-1; 2] * (h(1) - h(2)) ^ 0.8};
%! for k = 1:600
%!   gain = [0.5, 2](mod (k, 2) + 1);
%!   tolerance = 10 ^ (-3 - 7 * rand ());
%!   h0 = [2 + 3 * rand(); rand()];
%!   sol = madg_solve (models{mod(k, 2) + 1}, [0, 20], h0,
%!                     odeset ("RelTol", tolerance, "AbsTol", tolerance / 1e3));
%!   assert ({sol.x(end), sol.elements.complex}, {20, false});
%!   assert (sol.y(:,end), [1; 1] * [gain, 1] * h0 / (1 + gain), -3 * tolerance);
%! endfor

## At equal levels the slope of the flow is infinite, and a Jacobian from there
## makes every change of Newton's method look converged.
%!test
%! rand ("state", 2);
%! flow = @(d) sign (d) .* sqrt (abs (d));
%! ## The time at which d' = 1 - k flow (d) is at d, if it is at 0 at time 0.
%! root = @(d, k) (-2 / k) * (flow (d) + log (1 - k * flow (d)) / k) .* sign (d);
%! for trial = 1:100
%!   k = 1 + 20 * rand ();
%!   [below, above] = deal (-rand (), (0.3 + 0.6 * rand ()) / k ^ 2);
%!   tolerance = 10 ^ (-4 - 3 * rand ());
%!   sol = madg_solve (@(t, y) 1 - k * flow (y - 1),
%!                     root ([below, above], k), 1 + below,
%!                     madg_set ("RelTol", tolerance, "AbsTol", tolerance,
%!                               "Iteration", "newton"));
%!   assert (sol.y(end), 1 + above, 5 * tolerance);
%! endfor
