## The consistent start of a differential-algebraic equation.

%!function y = start_of (f, y0, M, varargin)
%!  warning ("off", "madg:inconsistent-start", "local");
%!  y = madg_solve (f, [0, 1e-3], y0, madg_set ("Mass", M, varargin{:})).y(:,1);
%!endfunction

%!function dy = counted_pairs (t, y)
%!  global calls;
%!  calls++;
%!  [x, z] = deal (y(1:end/2), y(end/2+1:end));
%!  dy = [z - x; z + z .^ 3 - 2 * x];
%!endfunction

%!test  # calls of f are far fewer than the constraints
%! global calls;
%! for n = [50, 5000]
%!   calls = 0;
%!   M = spdiags ([ones(n, 1); zeros(n, 1)], 0, 2*n, 2*n);
%!   y = start_of (@counted_pairs, [ones(n, 1); 3 * ones(n, 1)], M,
%!                 "Trace", "off");
%!   assert (y, ones (2*n, 1), 1e-8);
%!   assert (calls < 500);
%! endfor
%! clear -global calls;

%!test  # many floating capacitors keep their charges
%! n = 4000;
%! M = kron (speye (n), [1, -1; -1, 1]);
%! y = start_of (@(t, y) repmat ([1; 0], n, 1) - y, repmat ([3; 1], n, 1), M);
%! assert (y, repmat ([1.5; -0.5], n, 1), 1e-12);

%!test  # a dense singular mass, in units far apart
%! randn ("state", 1);
%! [left, right] = deal (randn (40), randn (40));
%! units = 10 .^ linspace (-9, 9, 40)';
%! kept = (1:40)' <= 25;
%! y0 = randn (40, 1);
%! for trace = {"on", "off"}
%!   y = start_of (@(t, y) units .* (left * (1 - right * y)), y0,
%!                 units .* (left * diag (kept) * right), "Trace", trace{1});
%!   assert (right * y, merge (kept, right * y0, 1), 1e-7);
%! endfor

%!test  # a diode, from far on either side
%! f = @(t, y) [-y(1); (y(1) - y(2)) / 1e3 - 1e-14 * expm1(y(2) / 0.026)];
%! v = fzero (@(v) f (0, [5; v])(2), [0, 1], optimset ("TolX", 1e-14));
%! for guess = [-5, 0, 5]
%!   for trace = {"on", "off"}
%!     assert (start_of (f, [5; guess], [1, 0; 0, 0], "Trace", trace{1}),
%!             [5; v], 1e-6);
%!   endfor
%! endfor

%!test  # the guess selects the branch, also where Newton's step would leap
%! f = @(t, y) [1; sin(y(2)) - y(1)];
%! assert (start_of (f, [0.1; 1.5], [1, 0; 0, 0])(2), asin (0.1), 1e-6);
%! assert (start_of (f, [0.1; 1.65], [1, 0; 0, 0])(2), pi - asin (0.1), 1e-6);

%!test  # an amplifier that saturates, and a chain of high gains
%! f = @(t, y) [1; y(2) - max(min (1e5 * (y(1) - y(2) / 2), 15), -15)];
%! for trace = {"on", "off"}
%!   assert (start_of (f, [1; 0], [1, 0; 0, 0], "Trace", trace{1})(2),
%!           1e5 / 50001, 1e-6);
%! endfor
%! f = @(t, y) [0; y(2:end) - 1e6 * y(1:end-1)];
%! assert (start_of (f, [1; 2; 3; 4; 5], diag ([1, 0, 0, 0, 0])),
%!         1e6 .^ (0:4)', -1e-12);

%!error <do not determine>
%! start_of (@(t, y) [1; y(2) + y(3); 2 * (y(2) + y(3))], [0; 0; 0],
%!           diag ([1, 0, 0]));
%!error <do not determine> start_of (@(t, y) [1; y(1)], [0; 0], diag ([1, 0]));
%!error <has index 4>
%! start_of (@(t, y) [y(2:4); y(1) - sin(t)], [0; 1; 0; -1],
%!           diag ([1, 1, 1, 0]));
%!error <blocks of at most 1500 rows>
%! D = diff (speye (2000));
%! start_of (@(t, y) -y, zeros (2000, 1), D' * D);
