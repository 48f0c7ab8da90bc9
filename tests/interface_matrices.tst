## Mass, Jacobian, JPattern and RowFcn.

%!shared tight, n, A, u0, heat_at
%! tight = madg_set ("RelTol", 1e-8, "AbsTol", 1e-10);
%! n = 80;
%! A = (n + 1) ^ 2 * spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n);
%! u0 = sin (pi * (1:n)' / (n + 1)) + sin (7 * pi * (1:n)' / (n + 1));
%! heat_at = @(t) expm (t * full (A)) * u0;

%!function y = final (varargin)
%!  y = madg_solve (varargin{:}).y(:,end);
%!endfunction

%!test  # constant masses, folded into f or not
%! B = [0, 1; -2, -1];
%! for M = {2 * eye(2), [2, 0; 0, 3], [2, 1; 1, 3], sparse([0, 1; 1, 1]), ...
%!          [2, 1i; 0, 1], int8([2, 1; 0, 1])}
%!   for trace = {"on", "off"}
%!     opts = madg_set (tight, "Mass", M{1}, "Trace", trace{1});
%!     assert (final (@(t, y) B * y, [0, 1], [1; 2], opts),
%!             expm (full (double (M{1})) \ B) * [1; 2], 1e-6);
%!   endfor
%! endfor

%!test  # finite elements
%! M = spdiags (ones (n, 1) * [1, 4, 1] / 6, -1:1, n, n);
%! assert (final (@(t, u) A * u, [0, 0.1], u0, madg_set (tight, "Mass", M)),
%!         expm (0.1 * full (M \ A)) * u0, 1e-7);

%!test  # functions of t, and of t and y, small and large
%! for size = [1, 100]
%!   one = ones (size, 1);
%!   of_t = madg_set (tight, "Mass", @(t) (1 + t) * speye (size));
%!   assert (final (@(t, y) y, [0, 2], one, of_t), 3 * one, 1e-6);
%!   of_y = madg_set (tight, "Mass", @(t, y, a) a * diag (y));
%!   assert (final (@(t, y, a) one, [0, 3], one, of_y, 2), 2 * one, 1e-6);
%! endfor

%!test  # an entry of M that is zero at the start
%! M = @(t, y) speye (100) + sparse (1, 2, t, 100, 100);
%! y = final (@(t, y) ones (100, 1), [0, 1], zeros (100, 1),
%!            madg_set (tight, "Mass", M));
%! assert (y(1:2), [0.5; 1], 1e-7);

%!test  # a DAE, with zero rows and in disguise
%! f = @(t, y) [-y(1) + y(2); y(2) ^ 3 - exp(3 * t)];
%! for mix = {eye(2), [1, 2; -1, 1]}
%!   opts = madg_set (tight, "Mass", mix{1} * [1, 0; 0, 0]);
%!   lastwarn ("");
%!   [t, y] = madg_solve (@(t, y) mix{1} * f (t, y), [0, 1], [1; 1], opts);
%!   assert (y, [cosh(t), exp(t)], 1e-6);
%!   assert (lastwarn (), "");
%!   evalc ("[t, y] = madg_solve (@(t, y) mix{1} * f (t, y), [0, 1], [1; 9], opts);");
%!   assert (y, [cosh(t), exp(t)], 1e-6);
%!   assert (nthargout (2, @lastwarn), "madg:inconsistent-start");
%! endfor

%!error <algebraic equations>
%! final (@(t, y) [1; y(2) ^ 2 + 1], [0, 1], [0; 1], odeset ("Mass", [1, 0; 0, 0]));
%!error <"Mass" function must return a finite 2x2>
%! final (@(t, y) y, [0, 1], [0; 1], odeset ("Mass", @(t, y) 1));

%!test  # each source of the Jacobian serves a stiff callback
%! for given = {{}, {"Jacobian", A}, {"Jacobian", full(A)}, {"JPattern", A != 0}, ...
%!              {"Jacobian", @(t, u) A}, {"Jacobian", @(t, u) full(A), "JPattern", A}}
%!   sol = madg_solve (@(t, u) A * u, [0, 1], u0,
%!                     madg_set (tight, "Trace", "off", given{1}{:}));
%!   assert (sol.y(:,end), heat_at (1), 1e-8);
%!   assert (sol.stats.nfevals < 5000);
%! endfor

%!test  # a Jacobian that gains entries
%! coupling = @(t) max (t - 1, 0) ^ 4;
%! J = @(t, u) -1e4 * speye (n) + coupling (t) * (A + 1e4 * speye (n));
%! opts = madg_set ("Trace", "off", "Jacobian", J, "RelTol", 1e-6);
%! sol = madg_solve (@(t, u) J (t, u) * (u - u0 * cos (t)) - u0 * sin (t),
%!                   [0, 2], u0, opts);
%! assert (sol.y(:,end), u0 * cos (2), 1e-5);
%! assert (sol.stats.nsteps < 200);

%!error <"Jacobian" function must return a 80x80>
%! final (@(t, u) A * u, [0, 1], u0, madg_set ("Trace", "off", "Jacobian", @(t, u) 1));

%!function dy = some_rows (t, y, rows, rate, reach)
%!  dy = rate(rows) .* cos (rate(rows) * t) + y(max (rows - reach, 1)) ...
%!       - sin (rate(max (rows - reach, 1)) * t);
%!endfunction

%!test  # RowFcn lets individual steps save work
%! rate = [ones(999, 1); 200];
%! f = @(t, y, varargin) some_rows (t, y, (1:1000)', varargin{:});
%! opts = madg_set ("Trace", "off", "RelTol", 1e-6);
%! whole = madg_solve (f, [0, 1], 0 * rate, opts, rate, 1);
%! for pattern = {[], spdiags(ones (1000, 2), -1:0, 1000, 1000)}
%!   sol = madg_solve (f, [0, 1], 0 * rate,
%!                     madg_set (opts, "RowFcn", @some_rows, "JPattern", pattern{1}),
%!                     rate, 1);
%!   assert (sol.y(:,end), sin (rate), 1e-4);
%!   assert (sol.stats.nfevals < whole.stats.nfevals / 3);
%! endfor

%!test  # a wrong pattern or a wrong RowFcn is found out
%! rate = [ones(99, 1); 50];
%! f = @(t, y) some_rows (t, y, (1:100)', rate, 2);
%! for wrong = {{"RowFcn", @(t, y, rows) some_rows (t, y, rows, rate, 2), ...
%!               "JPattern", speye(100)}, ...
%!              {"RowFcn", @(t, y, rows) some_rows (t, y, rows, rate, 2) + t}}
%!   opts = madg_set ("Trace", "off", "RelTol", 1e-6, wrong{1}{:});
%!   evalc ("y = final (f, [0, 1], 0 * rate, opts);");
%!   assert (nthargout (2, @lastwarn), "madg:row-function");
%!   assert (y, sin (rate), 1e-4);
%!   lastwarn ("");
%! endfor
