## Newton's method from products, where the Jacobian is too full to hold or factor.

%!function sol = by_products (f, T, u0, exact, varargin)
%!  sol = madg_solve (f, [0, T], u0, madg_set ("Trace", "on", varargin{:}));
%!  assert (norm (sol.y(:,end) - exact, Inf) < 1e-4);
%!  assert (sol.stats.linear, "krylov");
%!  assert (sol.stats.nsteps < 100);
%!endfunction

%!shared n, g
%! n = 6000;
%! g = sin (pi * (1:n)' / (n + 1));

%!test  # diffusion with a mean field; explicit steps would be 1e8
%! A = spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n) * (n + 1) ^ 2;
%! source = @(t) (cos (t) ^ 2 * mean (g) - sin (t)) * g - cos (t) * (A * g);
%! f = @(t, u) A * u - sum (u) / n * u + source (t);
%! by_products (f, 5, g, cos (5) * g);
%! by_products (f, 5, g, cos (5) * g, "Iteration", "newton", "Degree", 2);

%!test  # the dual works from products too, for one goal and for several
%! A = spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n) * (n + 1) ^ 2;
%! source = @(t) (cos (t) ^ 2 * mean (g) - sin (t)) * g - cos (t) * (A * g);
%! sol = madg_solve (@(t, u) A * u - sum (u) / n * u + source (t), [0, 5], g);
%! miss = sol.y(:,end) - cos (5) * g;
%! est = madg_estimate (sol);
%! assert (est.error, miss, 0.01 * norm (miss, Inf));
%! assert (norm (miss) <= est.bound && est.bound < 10 * norm (miss));
%! goals = [g, (1:n)' / n];
%! est = madg_estimate (sol, madg_set ("Goal", goals));
%! assert (est.error(:), goals' * miss, -0.01);

%!test  # and so do gradients, of the end and of an integral
%! m = 2048;
%! [x, k] = deal (2 * pi * (0:m-1)' / m, [0:m/2-1, 0, 1-m/2:-1]');
%! f = @(t, u, p) real (ifft ((-p(1) * k .^ 2 - 1i * p(2) * k) .* (abs (k) < 9) .* fft (u)));
%! opts = madg_set ("Goal", 2 / m * sin (x),
%!                  "GoalIntegrand", @(t, u, p) 2 / m * sum (u .^ 2));
%! [value, dp] = madg_gradient (f, [0, 1], sin (x), opts, [0.1; 1]);
%! [wave, energy] = deal (exp (-0.1 + 1i), (1 - exp (-0.2)) / 0.2);
%! assert (value, real (wave) + energy, 1e-4);
%! assert (dp(:), [10 * (exp (-0.2) - energy) - real(wave); -imag(wave)], 1e-4);

%!test  # rates and sizes that span many decades, backward in time
%! rate = logspace (0, 6, n)';
%! scale = 10 .^ -mod (1:n, 9)';
%! f = @(t, u) (rate .* (u - cos (t) * scale) - sin (t) * scale
%!              + scale * (sum (u ./ scale) / n - cos (t)));
%! sol = by_products (f, -5, scale, cos (5) * scale, "AbsTol", 1e-6 * scale);
%! assert (sol.y(:,end), cos (5) * scale, -1e-3);

%!test  # a spectral method, with complex rates
%! k = [0:511, 0, -511:-1]';
%! rate = -0.1 * [0:512, -511:-1]' .^ 2 - 1i * k;
%! u0 = double (abs (k) < 100);
%! by_products (@(t, u) real (ifft (rate .* fft (u))), 1, u0,
%!              real (ifft (exp (rate) .* fft (u0))));

%!test  # where products do not converge, the matrix takes over
%! rand ("state", 1);
%! rate = -1e7 * rand (512, 1) .^ 8;
%! rate = (rate + rate([1, end:-1:2])) / 2;
%! u0 = rand (512, 1);
%! sol = madg_solve (@(t, u) real (ifft (rate .* fft (u))), [0, 1], u0);
%! assert (sol.y(:,end), real (ifft (exp (rate) .* fft (u0))), 1e-4);
%! assert (strfind (sol.stats.linear, "dense"));
%! assert (sol.stats.nsteps < 300);

%!test  # also in the dual
%! rand ("state", 1);
%! rate = -1e7 * rand (512, 1) .^ 8;
%! rate = (rate + rate([1, end:-1:2])) / 2;
%! [u0, goal] = deal (rand (512, 1), rand (512, 1));
%! sol = madg_solve (@(t, u) real (ifft (rate .* fft (u))), [0, 1], u0);
%! dual = madg_dual (sol, madg_set ("Goal", goal));
%! assert (madg_eval (dual, 0), real (ifft (exp (rate) .* fft (goal))), 1e-3);
%! assert (dual.stats.npds > 0 && dual.stats.nsteps < 300);

%!test  # a dual that is asked to be direct has its matrix from the start
%! goal = (1:300)' / 300;
%! sol = madg_solve (@(t, u) sum (u) / 300 - u, [0, 0.5], goal,
%!                   madg_set ("FixedStep", 0.25));
%! for solver = {"auto", "engine"; "direct", "dense"}'
%!   dual = madg_dual (sol, madg_set ("Goal", goal, "DualSolver", solver{1}));
%!   assert (madg_eval (dual, 0), mean (goal) + exp (-0.5) * (goal - mean (goal)), 1e-4);
%!   assert (dual.stats.route, solver{2});
%!   assert (dual.stats.npds > 0, strcmp (solver{1}, "direct"));
%! endfor

%!test  # a full pattern, here of 36 MB, is not even found while products serve
%! fitness = (1:3000)' / 3000;
%! opts = madg_set ("MaxMemory", 25e6);
%! sol = madg_solve (@(t, u) u .* (fitness - sum (fitness .* u)), [0, 20],
%!                   ones (3000, 1) / 3000, opts);
%! assert (sol.stats.traced);
%! miss = sol.y(:,end) - exp (20 * fitness) / sum (exp (20 * fitness));
%! assert (norm (miss, Inf) < 1e-6);
%! assert (madg_estimate (sol, opts).error, miss, 0.01 * norm (miss, Inf));

%!test  # but it is once the solution reaches an edge of the domain
%! u0 = linspace (0.1, 1, 1000)';
%! sol = madg_solve (@(t, u) -sqrt (u) * (1 + 1e-30 * sum (u)), [0, 0.7], u0);
%! assert (sol.stats.traced && isreal (sol.y) && all (sol.y(:) >= 0));
%! assert (sol.y(:,end), max (sqrt (u0) - 0.35, 0) .^ 2, 1e-5);

%!test  # mild stiffness does not pay for a full Jacobian
%! n = 256;
%! x = 2 * pi * (0:n-1)' / n;
%! k = [0:n/2-1, 0, 1-n/2:-1]';
%! f = @(t, u) real (ifft ((-0.02 * k .^ 2 - 1i * k) .* fft (u)));
%! sol = madg_solve (f, [0, 1], sin (x), madg_set ("RelTol", 1e-5, "AbsTol", 1e-5));
%! assert (sol.y(:,end), exp (-0.02) * sin (x - 1), 1e-4);
%! assert (sol.stats.traced && sol.stats.ndecomps == 0);
%! assert (sol.stats.nfevals < 1500);

%!test  # nor for the factors of a random network, which fill in
%! rand ("state", 2);
%! n = 3000;
%! W = sparse (repmat ((1:n)', 1, 8), randi (n, n, 8), 1, n, n);
%! f = @(t, u) 0.5 * (1 - u) .* ((W + W') * u) - u;
%! u0 = 0.1 * rand (n, 1);
%! sol = madg_solve (f, [0, 5], u0);
%! [~, u] = ode45 (f, [0, 2.5, 5], u0, odeset ("RelTol", 1e-7, "AbsTol", 1e-9));
%! assert (sol.y(:,end), u(end,:)', 1e-3);
%! assert (sol.stats.traced && sol.stats.ndecomps == 0);

%!function dw = drifts (t, w, rate)
%!  dw = real (ifft2 (rate .* fft2 (reshape (w, size (rate)))))(:);
%!endfunction

%!test  # long transforms take explicit steps, and the estimate holds
%! n = 64;
%! [x, y] = ndgrid (2 * pi * (0:n-1) / n);
%! [k, l] = ndgrid ([0:n/2-1, 0, 1-n/2:-1]);
%! f = @(t, w) drifts (t, w, -1i * (k + 2 * l) .* (k .^ 2 + l .^ 2 < 200));
%! wave = @(t) exp (sin (x(:) - t) + cos (y(:) - 2 * t));
%! sol = madg_solve (f, [0, 1], wave (0), madg_set ("RelTol", 1e-4));
%! assert ({sol.stats.traced, sol.stats.iteration}, {true, "explicit"});
%! assert (sol.stats.nfevals < 12 * sol.stats.nsteps + 20);
%! miss = sol.y(:,end) - wave (1);
%! assert (norm (miss, Inf) < 1e-3);
%! assert (madg_estimate (sol).error, miss, 0.1 * norm (miss, Inf));
