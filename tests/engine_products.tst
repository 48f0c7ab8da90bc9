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

%!test  # mild stiffness does not pay for a full Jacobian
%! n = 256;
%! x = 2 * pi * (0:n-1)' / n;
%! k = [0:n/2-1, 0, 1-n/2:-1]';
%! f = @(t, u) real (ifft ((-0.02 * k .^ 2 - 1i * k) .* fft (u)));
%! sol = madg_solve (f, [0, 1], sin (x), madg_set ("RelTol", 1e-5, "AbsTol", 1e-5));
%! assert (sol.y(:,end), exp (-0.02) * sin (x - 1), 1e-4);
%! assert (sol.stats.traced && sol.stats.ndecomps == 0);
%! assert (sol.stats.nfevals < 1500);
