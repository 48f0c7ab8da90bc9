## A disturbance that starts far below the tolerance grows as it should, at the
## default tolerances and by any iteration.  Long implicit steps would damp it.

%!function check (f, T, y0, exact, accuracy = 0.05)
%!  t = linspace (0, T, 81)';
%!  for way = {{}, {"Trace", "off"}, {"RelTol", 1e-8}, ...
%!             {"Iteration", "newton", "MultiAdaptive", "off"}}
%!    [~, y] = madg_solve (f, t, y0, madg_set (way{1}{:}));
%!    assert (y, exact (t), accuracy);
%!  endfor
%!endfunction

%!function y = by_bdf (f, y0, t, absolute = 1e-22)
%!  lsode_options ("integration method", "stiff");
%!  lsode_options ("relative tolerance", 1e-10);
%!  lsode_options ("absolute tolerance", absolute);
%!  y = lsode (@(y, t) f (t, y), y0, t);
%!endfunction

%!function check_by_lsode (f, T, y0)
%!  check (f, T, y0, @(t) by_bdf (f, y0, t));
%!endfunction

%!function y = logistic (t, y0)
%!  y = 1 ./ (1 + exp (-t) * (1 / y0 - 1));
%!endfunction

%!test  # logistic growth, forward and backward in time
%! for s = [1, -1]
%!   check (@(t, y) s * y * (1 - y), 400 * s, 1e-12, @(t) logistic (s * t, 1e-12),
%!          1e-3);
%! endfor

%!test  # beside a stiff component that moves
%! f = @(t, y) [1e4 * (cos(t / 50) - y(1)) - sin(t / 50) / 50; y(2) * (1 - y(2))];
%! check (f, 400, [1; 1e-12], @(t) [cos(t / 50), logistic(t, 1e-12)]);

%!test  # among components that drift by less than the tolerance in a step
%! rates = [1e-3; 5e-3];
%! f = @(t, y) [0.7 * y(1) * (y(2) - y(1)); rates .* (0.5 - y(2:3)); 100 * (y(2) - y(4))];
%! check_by_lsode (f, 600, [1e-13; 1; 1; 1]);

%!test  # an epidemic with a latent stage, in which no component grows by itself
%! A = [0, 0, 0; 0, -0.5, 0; 0, 0.5, -0.1];
%! check_by_lsode (@(t, y) A * y + 0.4 * y(1) * y(3) * [-1; 1; 0], 500, [1; 0; 1e-9]);

%!test  # an upright pendulum falls
%! tilt = @(t) by_bdf (@(t, y) [y(2); sin(y(1)) - y(2)], [-1e-8; 0], t, 1e-15);
%! check (@(t, y) [y(2); -sin(y(1)) - y(2)], 400, [pi - 1e-8; 0],
%!        @(t) tilt (t) + [pi, 0]);

%!test  # a spiral leaves an unstable focus, in any unit of time; its
%!       # phase is lost in part while it is near AbsTol
%! for unit = [1, 1e-9]
%!   f = @(t, y) [0.2 - sumsq(y), -1; 1, 0.2 - sumsq(y)] * y / unit;
%!   exact = @(t) sqrt (0.2 * logistic (0.4 * t, 5e-20)) .* [cos(t), sin(t)];
%!   check (f, 300 * unit, [1e-10; 0], @(t) exact (t / unit), 0.1);
%! endfor

%!test  # a band of modes, under stiff diffusion
%! n = 40;
%! G = spdiags (ones (n, 1) * [-1, 1], [0, 1], n - 1, n);
%! randn ("state", 1);
%! check_by_lsode (@(t, u) u .* (1 - u) - 5 * G' * (G * u), 400, 1e-10 * ((1:n)' == 9));
%! check_by_lsode (@(t, u) u - u .^ 3 - 500 * G' * (G * u), 400, 1e-9 * randn (n, 1));

%!test  # what only looks unstable keeps its long steps
%! n = 100;
%! flow = @(t, u) n / 2 * ([1; u(1:end-1)] - u([2:end, end])) ...
%!                + 10 * diff ([1; u; u(end)], 2);
%! activator = @(t, y) [1 - 2.9 * y(1); 1.9 * y(1)] + y(1)^2 * y(2) * [1; -1];
%! for p = {flow, 100, zeros(n, 1), ones(n, 1); activator, 1e6, [1.1; 1.9], [1; 1.9];
%!          @(t, y) y * (1 - y), 1e6, 0, 0}'
%!   for trace = {"on", "off"}
%!     sol = madg_solve (p{1}, [0, p{2}], p{3}, madg_set ("Trace", trace{1}));
%!     assert (sol.y(:,end), p{4}, 1e-3);
%!     assert (sol.stats.nsteps < 150);
%!   endfor
%! endfor
