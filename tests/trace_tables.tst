## Tables of traced values, read at a computed index.

%!function check (expressions, n = 7)
%!  rand ("state", 1);
%!  x = cumsum ([0; 0.5 + rand(n - 1, 1)]);
%!  x /= x(end);
%!  for e = expressions
%!    g = str2func (["@(t, y, x, n) ", e{1}]);
%!    f = @(t, y) postpad (g (t, y, x, n)(:), n, 0, 1);
%!    [t, y] = deal (rand (1, 9), rand (n, 9));
%!    problem = trace_mismatch (f, t, y);
%!    assert (isempty (problem), "%s: %s", e{1}, problem);
%!    assert (__madg__ ("trace", f, t, y).revision == 0, "%s: retraced", e{1});
%!  endfor
%!endfunction

%!test
%! methods = {"linear", "nearest", "previous", "next", "pchip", "spline"};
%! check ([strcat("interp1 (x, y, t, '", methods, "')"), ...
%!         strcat("interp1 (x, exp (y) - x, y / 2, '", methods, "')"), ...
%!         strcat("interp1 (x, [y, t * y .^ 2], [t; 0.3], '", methods, "')"), ...
%!         strcat("interp1 (x, y, [0.2, 0.5, 1, 2], '", methods, "', 3)"), ...
%!         {"ppval (spline (x, y), t)", "pchip (x, y, t)", ...
%!          "interp1 ([0, 1], y(1:2), t, 'pchip')", ...
%!          "interp1 (flipud (x), cumsum (y), t)", ...
%!          "interp1 (x, [0; t; y(3:end)], 2 * t - 0.5, 'linear', 'extrap')"}]);

%!test
%! check ({"y(1 + floor (n * t))", "y(lookup (x, y))", "max (y, 0.5)(ceil (n * t))", ...
%!   "[1; t; y; sqrt(y)](ceil (2 * n * y'))", "(y * y')(ceil (n * t),:)", ...
%!   "(y * y')(2:3, ceil (n * y(1:2)))", "(y * x')(ceil (n * y(1:3)), ceil (n * t))", ...
%!   "abs ((y + 1i * x)(ceil (n * t)))", "(y > 0.5)(ceil (n * t)) * y", ...
%!   "reshape ([y; t], 2, 2, 2)(:, 1 + (t > 0.5), 1 + round (y(1)))", ...
%!   "y(nthargout (2, @max, y))", "y(ceil (n * t), [])"});

## The entries of the Jacobian do not grow with the table.
%!test
%! n = 1000;
%! x = linspace (0, 1, n)';
%! reads = {@(t, u) interp1(x, u, t), 3;
%!          @(t, u) interp1(x, 2 * sin (u) + x, t, "previous"), 2;
%!          @(t, u) interp1(x, u, t, "pchip"), 200;
%!          @(t, u) [0; u](1 + round (n * t)), 1};
%! for k = 1:rows (reads)
%!   f = @(t, u) [reads{k,1}(t, u); zeros(n - 1, 1)];
%!   [t, u] = deal ([0.1234, 0.7777], sin (9 * x) * [1, 2]);
%!   r = __madg__ ("trace", f, t, u);
%!   assert ({r.note, r.revision}, {"", 0});
%!   assert (rows (r.listed{1}) <= reads{k,2} && rows (r.listed{1}) > 0);
%!   assert (trace_mismatch (f, t, u), "");
%! endfor

## A subscript that leaves the array gives the user's own error.
%!error <out of bound>
%! madg_solve (@(t, y) -y(1 + floor (t)) * [1; 1], [0, 3], [1; 2]);

## A subscript stays a branch where a lookup would make every row read all of y.
%!test
%! n = 400;
%! r = __madg__ ("trace", @(t, y) y(1 + floor (t)) - y, 0.5, ones (n, 1));
%! assert (nnz (r.reads), 2 * n - 1);

## A lookup that is slid along, at the edge of a root: y(1) rests at 0 from t = 2.
%!test
%! f = @(t, y) [-sqrt(y)(1 + (t > 9)); -sign(y(2 + (t > 9))) + 0.5; 0];
%! sol = madg_solve (f, [0, 4], [1; 1; 1]);
%! assert (sol.stats.traced);
%! assert (sol.y(:,end), [0; 0; 1], 1e-5);
