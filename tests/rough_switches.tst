## Many switches, and conditions that only look like switches.

%!function c = scattered (n)
%!  c = mod ((1:n)' * 0.618034, 1);
%!endfunction

## The height of balls dropped from h on a floor of stiffness k.
%!function x = bounced (h, k, T)
%!  g = 9.81;
%!  w = sqrt (k);
%!  v = sqrt (2 * g * h);
%!  period = 2 * v / g + 2 * (pi - atan (v * w / g)) / w;
%!  s = min (mod (T, period), period - mod (T, period));
%!  u = s - v / g;
%!  x = merge (u < 0, h - g * s.^2 / 2, g / k * (cos (w * u) - 1) - v / w .* sin (w * u));
%!endfunction

## Ten times as many relays or balls take at most 20 times the evaluations of
## single rows, which nfevals has per row.
%!test
%! work = [];
%! for n = [200, 2000]
%!   c = 17 + 6 * scattered (n);
%!   relays = madg_solve (@(t, y) 2 * (y < c) - 0.1 * (y - 10), [0, 50], 15 + 0 * c);
%!   assert (relays.y(:,end), c, 1e-4);
%!   h = 1 + scattered (n);
%!   balls = madg_solve (@(t, y) [y(n+1:end); 1e4 * max(-y(1:n), 0) - 9.81],
%!                       [0, 2], [h; 0 * h]);
%!   assert (balls.y(1:n,end), bounced (h, 1e4, 2), 1e-3);
%!   stats = [relays.stats, balls.stats];
%!   assert ([stats.nunlocated], [0, 0]);
%!   work(end+1,:) = [stats.nfevals, [stats.nelements] / n];
%! endfor
%! assert (work(2,:) < 2 * work(1,:));

%!test  # more than a thousand jumps in t
%! p = 1 + scattered (1200);
%! sol = madg_solve (@(t, y) double (mod (t, p) < p / 2), [0, 2], 0 * p);
%! assert (sol.y(:,end), floor (2 ./ p) .* p / 2 + min (mod (2, p), p / 2), 1e-12);

%!test  # a switch ends only the elements of the row that reads it
%! n = 100;
%! sol = madg_solve (@(t, y) [mod(t, 0.02) < 0.005; -y(2:n)], [0, 2], ones (n, 1));
%! assert (sol.y(:,end), [1.5; exp(-2) * ones(n - 1, 1)], 1e-6);
%! assert (sol.stats.steps(1) >= 200 && max (sol.stats.steps(2:n)) < 30);

## Relays along a rod, which read their neighbours, against one step for all
%!test
%! n = 200;
%! A = 0.05 * spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n);
%! c = 1 + scattered (n);
%! f = @(t, y) A * y + 1 + 0.5 * (y > c);
%! opts = madg_set ("RelTol", 1e-10, "AbsTol", 1e-10, "MultiAdaptive", "off");
%! right = madg_solve (f, [0, 2], zeros (n, 1), opts).y(:,end);
%! [~, y] = ode45 (f, [0, 1, 2], zeros (n, 1), odeset ("RelTol", 1e-5, "AbsTol", 1e-5));
%! assert (right, y(end,:)', 2e-3);
%! for steps = {"auto", "on"}
%!   sol = madg_solve (f, [0, 2], zeros (n, 1),
%!                     madg_set ("RelTol", 1e-6, "MultiAdaptive", steps{1}));
%!   assert (sol.y(:,end), right, 1e-5);
%! endfor

## The gradient passes any number of switches, also at one instant.
%!test
%! n = 65;
%! c = (1:n)' / n;
%! [~, dp] = madg_gradient (@(t, y, p) p(1) + (y > c * p(2)), [0, 2], zeros (n, 1),
%!                          madg_set ("Goal", ones (n, 1)), [1; 1]);
%! assert (dp, [2 * n + sum(c); -sum(c)], -1e-6);
%! [~, dp] = madg_gradient (@(t, y, p) t > p, [0, 3], [0; 0],
%!                          madg_set ("Goal", [1; 2]), [1; 1]);
%! assert (dp, [-1; -2], 1e-6);

## Equal balls swap their velocities, however many others rest far away.
%!test
%! for others = [10, 40]
%!   x = [0, 0; 5, 0; 3 * (1:others)', 10 * ones(others, 1)];
%!   v = 0 * x;
%!   v(1,1) = 1;
%!   p = madg_springs (x, 1, zeros (0, 2), "Velocity", v, "Radius", 0.05,
%!                     "ContactStiffness", 1e4);
%!   sol = madg_solve (p.f, [0, 20], p.y0, madg_set (p.opts, "RelTol", 1e-6));
%!   assert (p.velocities (sol.y(:,end))(1:2,1), [0; 1], 1e-3);
%! endfor

## The kinks of a limiter come far more often than its steps.  They are left to
## error control, which the solve and the estimate say.  A ball that joins the
## system later still meets its narrow bump.
%!test
%! n = 200;
%! x = (1:n)' / n;
%! up = [n, 1:n-1];
%! minmod = @(a, b) max (min (a, b), 0) + min (max (a, b), 0);
%! face = @(u) u + minmod (u - u(up), u([2:n, 1]) - u) / 2;
%! advect = @(flux) n * (flux(up) - flux);
%! f = @(t, y) [advect(face (y(1:n))); 1; 1e8 * max(1e-4 - abs (y(n+1) - 0.4), 0)];
%! y0 = [sin(6 * pi * x) + (x < 0.3); 0; 0];
%! opts = odeset ("RelTol", 1e-4, "AbsTol", 1e-4);
%! sol = madg_solve (f, [0, 0.5], y0, opts);
%! [~, y] = ode45 (@(t, u) advect (face (u)), [0, 0.25, 0.5], y0(1:n),
%!                 odeset ("RelTol", 1e-6, "AbsTol", 1e-6));
%! assert (sol.y(:,end), [y(end,:)'; 0.5; 1], 1e-2);
%! assert (sol.stats.nunlocated > n && sol.stats.nsteps < 1000);
%! warning ("off", "madg:unreliable-estimate", "local");
%! assert (madg_estimate (sol).nunlocated, sol.stats.nunlocated);

## A margin that starts at zero, touches it or is noise, is no switch.
%!function dy = store (t, y)
%!  dy = sin (t);
%!  if (y >= 1 && dy > 0)
%!    dy = 0;
%!  endif
%!endfunction
%!test
%! sol = madg_solve (@store, [0, 20], 0.5);
%! assert ([sol.x(end), sol.y(end)], [20, -cos(20)], 1e-3);
%! assert (sol.stats.nsteps < 80);
%!test
%! for n = [4, 30, 300]
%!   A = diag (-ones (n, 1)) + diag (ones (n - 1, 1), -1);
%!   sol = madg_solve (@(t, y) A * y, [0, 10], eye (n, 1), odeset ("NonNegative", 1:n));
%!   assert (sol.y(:,end), expm (10 * A)(:,1), 1e-4);
%!   assert (sol.stats.nsteps < 200);
%! endfor
%!test
%! for g = {@(t, y) 1 - cos(t), @(t, y) sumsq(y(1:2)) - 1, @(t, y) y(1) + 0.1 - 0.1 - y(1)}
%!   f = @(t, y) [y(2); -y(1); abs(g{1}(t, y)) - g{1}(t, y)];
%!   sol = madg_solve (f, [0, 20], [1; 0; 0], odeset ("RelTol", 1e-6));
%!   assert (sol.y(:,end), [cos(20); -sin(20); 0], 1e-4);
%!   assert (sol.stats.nsteps < 200);
%! endfor

## Nor is the exit test of a loop.  The reference uses Cardano's formula.
%!function w = solved (y)
%!  w = y;
%!  change = 1;
%!  while (abs (change) > 1e-14)
%!    change = (w + w^3 - y) / (1 + 3 * w^2);
%!    w -= change;
%!  endwhile
%!endfunction
%!test
%! root = @(y) 2 / sqrt (3) * sinh (asinh (1.5 * sqrt (3) * y) / 3);
%! opts = odeset ("RelTol", 1e-9, "AbsTol", 1e-11);
%! [~, right] = ode45 (@(t, y) [y(2); -root(y(1))], [0, 15, 30], [2; 0], opts);
%! sol = madg_solve (@(t, y) [y(2); -solved(y(1))], [0, 30], [2; 0], opts);
%! assert (sol.y(:,end), right(end,:)', 1e-6);
%! assert ({sol.stats.nsteps < 400, sol.stats.nunlocated}, {true, 0});

## Kinks in a field that error control does not notice cost no slabs: at the
## edge of a porous medium's support (Barenblatt's solution), at a peak, and
## ahead of a front.  The run says that it left them.
%!test
%! n = 300;
%! x = linspace (-3, 3, n)';
%! L = spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n) / (x(2) - x(1))^2;
%! exact = @(t) max (0, 0.1 - x.^2 / (12 * t^(2/3))) / t^(1/3);
%! sol = madg_solve (@(t, u) L * (abs (u) .* u), [1, 10], exact (1));
%! assert (sol.y(:,end), exact (10), 1e-3);
%! assert ({sol.stats.nsteps < 150, sol.stats.nunlocated > 0}, {true, true});
%! peak = @(t, u) 0.02 * L * u - 25 * abs (circshift (u, 1) - circshift (u, -1));
%! front = @(t, u) 0.04 * L * u + 10 * u .* (1 - u);
%! for run = {{peak, cos(pi * x / 6), []}, {front, 1 * (x < -2), 1:n}}
%!   [f, u0, positive] = run{1}{:};
%!   sol = madg_solve (f, [0, 1], u0, odeset ("NonNegative", positive));
%!   [~, u] = ode45 (f, [0, 0.5, 1], u0, odeset ("RelTol", 1e-7, "AbsTol", 1e-12));
%!   assert (sol.y(:,end), u(end,:)', 2e-3);
%!   assert (sol.stats.nsteps < 150);
%! endfor

## Where tracing is given up on the way, the switches are counted as lost.
%!function d = floors (y)
%!  n = numel (y) / 2;
%!  d = [y(n+1:end); -ones(n, 1)];
%!  for i = 1:n
%!    if (y(i) < 0)
%!      isreal (y(i));  # a bare call keeps this if a branch
%!      d(n+i) -= 100 * y(i);
%!    endif
%!  endfor
%!endfunction
%!test
%! heights = linspace (0.1, 0.4, 70)';
%! sol = madg_solve (@(t, y) floors (y), [0, 1], [heights; 0 * heights]);
%! assert ({sol.stats.traced, sol.stats.nunlocated}, {false, 70});
%! assert (sol.y(1:70,end) + sol.y(71:end,end) .^ 2 / 2
%!         + 50 * min (sol.y(1:70,end), 0) .^ 2, heights, 5e-3);

## Hundreds of switches that are all left at t = 0, in a system that steps as one.
%!test
%! n = 300;
%! rate = 1 + scattered (n);
%! f = @(t, y) rate .* (1 + (y > 0)) + 1e-9 * mean (y);
%! sol = madg_solve (f, [0, 1], zeros (n, 1));
%! assert (sol.y(:,end), 2 * rate, 1e-8);
%! assert (sol.stats.nsteps < 20);

## A stiff system with dear factors reaches each switch in one step.
%!test
%! n = 150;
%! [Q, ~] = qr (cos ((1:n)' * (1:n)));
%! K = Q * diag (logspace (3, 5, n)) * Q';
%! f = @(t, y) [K * (y(end) - y(1:n)); 0.1 + 0.05 * (mod (t, 2) < 1)];
%! sol = madg_solve (f, [0, 20], ones (n + 1, 1));
%! assert (sol.y(:,end), 3.5 * ones (n + 1, 1), 1e-3);
%! assert (sol.stats.nsteps < 40);

## Species that have died out do not hold the steps to their own rates.  But a
## quantity that is small only in its units still switches when it runs out.
%!test
%! n = 30;
%! rates = linspace (5, 20, n)';
%! f = @(t, y) [-rates .* y(1:n) * (1 + y(end)); -0.1 * y(end)];
%! sol = madg_solve (f, [0, 15], ones (n + 1, 1), odeset ("NonNegative", 1:n));
%! assert (sol.y(:,end), [zeros(n, 1); exp(-1.5)], 1e-6);
%! assert (sol.stats.nelements / n < 200);
%! sol = madg_solve (@(t, y) [-1e-18 * y(2); y(1) > 0], [0, 3], [2e-18; 0]);
%! assert (sol.y(2,end), 2, 1e-9);

## A species that dips far below AbsTol comes back, with or without NonNegative.
## The reference is solved for its logarithm.
%!test
%! for depth = 35:5:60
%!   rate = @(t, y) depth * (t / 2 - 1) - y;
%!   [~, u] = ode45 (@(t, u) rate (t, exp (u)), [0, 4.5], 0, odeset ("RelTol", 1e-8));
%!   for bounded = {[], 1}
%!     sol = madg_solve (@(t, y) [y(1) * rate(t, y(1)); -y(2)], [0, 4.5], [1; 1],
%!                       odeset ("NonNegative", bounded{1}));
%!     assert (sol.y(1,end), exp (u(end)), -1e-2);
%!   endfor
%! endfor

## Untraced it is solved for again, also if it has died once more by the end.
%!test
%! opts = madg_set ("NonNegative", 1, "Trace", "off");
%! rate = @(t, y) -40 * sin (pi * t / 2) * (1 + (t > 2)) - y;
%! [~, u] = ode45 (@(t, u) [rate(t, exp (u(1))); exp(u(1))], [0, 5], [0; 0],
%!                 odeset ("RelTol", 1e-9, "AbsTol", 1e-9));
%! f = @(t, y) [y(1) * rate(t, y(1)); y(1)];
%! assert (evalc ("sol = madg_solve (f, [0, 5], [1; 0], opts);"), "");
%! assert (sol.y(2,end), u(end,2), -1e-2);

## Where that is too late it is lost, but not in silence.  A stock that runs out
## is not.
%!test
%! opts = madg_set ("NonNegative", 1, "Trace", "off");
%! f = @(t, y) [y(1) * (50 * (t / 2 - 1) - y(1)); -y(2)];
%! watched = madg_set (opts, "OutputFcn", @(varargin) false);
%! said = evalc ("[~, y] = madg_solve (f, [0, 4.5], [1; 1], watched);");
%! assert (y(end,1) > 60 || any (strfind (said, "component 1 stopped at zero")));
%! assert (evalc ("sol = madg_solve (f, [0, 4.5], [1; 1], opts);"), "");
%! assert (sol.y(1,end), 62.1, 0.1);
%! assert (evalc ("sol = madg_solve (@(t, y) y - 2, [0, 3], 1, opts);"), "");
%! assert (sol.y(end), 0);
