## The user's own data, read by subscript, by a search or on a grid.

## The tape gives Octave's values, and after a few traces needs no more.
%!function check (f, most, t = 20 * rand (1, 40), y = rand (2, 40))
%!  problem = trace_mismatch (f, t, y);
%!  assert (isempty (problem), "%s: %s", func2str (f), problem);
%!  traces = __madg__ ("trace", f, t, y).revision;
%!  assert (traces <= most, "%s: %d traces", func2str (f), traces);
%!endfunction

%!function dy = nearest (t, y, data, distance)
%!  [~, k] = min (distance (data(:,1) - t));
%!  dy = data(k,2) * y;
%!endfunction

%!function dy = by_hand (t, y, times, u)
%!  k = min (floor (t / times(2)) + 1, numel (u) - 1);
%!  w = (t - times(k)) / times(2);
%!  dy = y;
%!  dy(2) = (1 - w) * u(k) + w * u(k + 1) - dy(1);
%!endfunction

%!function dy = from_variables (t, y)
%!  global madg_test_samples;
%!  persistent own = cos (1:300);
%!  local = sqrt (1:300);
%!  k = ceil (10 * t);
%!  local = local(k);
%!  dy = [madg_test_samples(k) * local;
%!        own(k) * y(1)];
%!endfunction

%!shared times, u
%! rand ("state", 1);
%! times = linspace (0, 20, 201);
%! u = rand (size (times));

%!test
%! p = struct ("in", struct ("u", u), "dt", 0.1, "A", [0, 1; -1, 0]);
%! [M, Z, on, range] = deal (rand (2, 9, 201), u + 1i * times, u > 0.5, 3:2:999);
%! forms = {@(t, y) u(floor (t / 0.1) + 1) * y
%!          @(t, y) p.A * y + p.in.u(min (round (t / p.dt) + 1, end))
%!          @(t, y) u(ceil (200 * y))' .* y
%!          @(t, y) M(:, ceil (9 * y(1)), ceil (10 * t)) .* y
%!          @(t, y) M(1 + (y > 0.5), 4, ceil (10 * t)) .* y
%!          @(t, y) M(sub2ind (size (M), [1; 2], ceil (9 * y), ceil ([t; 10 * t])))
%!          @(t, y) abs (Z(ceil (10 * t)) + y)
%!          @(t, y) on(ceil (10 * t)) * y + range(ceil (10 * t))
%!          @(t, y) by_hand (t, y, times, u)};
%! for f = forms'
%!   check (f{1}, 5);
%! endfor

%!test
%! global madg_test_samples;
%! unwind_protect
%!   madg_test_samples = 1 ./ (1:300);
%!   check (@from_variables, 5);
%!   assert (madg_test_samples, 1 ./ (1:300));
%!   assert (typeinfo (madg_test_samples), "matrix");
%! unwind_protect_cleanup
%!   clear -global madg_test_samples;
%! end_unwind_protect

## A mask on plain numbers.
%!test
%! k = rand (1, 30);
%! check (@(t, y) sum (k(sin ((1:30) * y(1)) > 0)) * y, 5);

## Searches, also at the samples themselves, where < and <= differ.
%!test
%! t = [20 * rand(1, 30), times(randi ([2, 199], 1, 10))];
%! mixed = times(randperm (201));
%! [starts, ends] = deal (times(1:end-1), times(2:end));
%! searches = {@(t) find (times <= t, 1, "last"), @(t) find (times < t, 1, "last"), ...
%!             @(t) find (times >= t, 1), @(t) find (times' > t, 1, "first"), ...
%!             @(t) find (times - t > 0, 1), @(t) find (0 <= t - times, 1, "last"), ...
%!             @(t) find (t >= starts & t < ends), @(t) find (t > starts & t <= ends), ...
%!             @(t) find (mixed > t, 1), @(t) find (mixed < t + 1, 1, "last"), ...
%!             @(t) max (find (times <= t)), @(t) min (find (times > t)), ...
%!             @(t) sum (t >= times), @(t) nnz (mixed < t), ...
%!             @(t) find ((0:99) == floor (t)), ...
%!             @(t) 1 + any (t >= times & t < times + 0.03), ...
%!             @(t) 1 + all (t > times / 2)};
%! for search = searches
%!   k = search{1};
%!   check (@(t, y) k (t) * y, 0, t);
%!   check (@(t, y) u(ceil (k (t) / 2 + 5 * t)) * y, 5, t);
%! endfor
%! check (@(t, y) find (times >= 20 * y(1), 1) * y, 0);
%! for distance = {@abs, @(d) d .^ 2}
%!   check (@(t, y) nearest (t, y, [mixed; u]', distance{1}), 5);
%! endfor

## These are no searches, or find none or many.
%!test
%! others = {@(t) sum (find (times < t - 10, 1, "last")), @(t) sum (find (times < t)), ...
%!           @(t) sum (find (times > t, 3)), @(t) sum (max (find (times < t - 10))), ...
%!           @(t) sum (t > times | t < u), @(t) sum (t * u > times), ...
%!           @(t) sum (t - times < 0.5), @(t) sum (u .* (t > times)), ...
%!           @(t) nthargout (2, @min, [abs(t - times), (t - 7) ^ 2]), ...
%!           @(t) nthargout (2, @max, abs (t - times))};
%! for other = others
%!   check (@(t, y) other{1} (t) * y, Inf);
%! endfor

## Grids.
%!test
%! x = cumsum ([-0.2, (1 + rand(1, 30)) / 20]);
%! z = linspace (-1, 21, 12);
%! [X, Z] = meshgrid (x, z);
%! [V, W] = deal (rand (size (X)), rand (31, 12, 2));
%! [A, B, C] = ndgrid (x, z, [0, 1]);
%! holed = V;
%! holed(end,end) = NaN;
%! forms = {@(t, y) interp2 (X, Z, V, y, [t; t / 2])
%!          @(t, y) interp2 (x, z, holed, y', [t, 3], "linear")'
%!          @(t, y) interp2 (fliplr (x), fliplr (z), V, y, t * y)
%!          @(t, y) interp2 (V, 40 * y, [t; 2], "linear", 7)
%!          @(t, y) interpn (z, x, V, t * y, y)
%!          @(t, y) interpn (A, B, C, W, y, [t; 1], flipud (y))
%!          @(t, y) interpn (W, 1 + y, 1 + t * y, 3 * y, "linear", 2)
%!          @(t, y) interp3 (z, x, [0, 1], W, t * y, y, y .^ 2)};
%! for f = forms'
%!   check (f{1}, 0);
%! endfor
%! for method = {"nearest", "cubic", "pchip"}
%!   check (@(t, y) interp2 (x, z, V, y, t * y, method{1}), 5);
%! endfor
%! check (@(t, y) interpn (z, x, V, t * y, y, "nearest"), Inf);
%! check (@(t, y) interp2 (x, z, V, y', t)', Inf, 1:3, rand (2, 3));
%!error <X and Y size must match>
%! madg_solve (@(t, y) interp2 (1:3, 1:4, eye (3), t, y), [1, 2], 1);

## Thousands of samples are each integrated, with a few calls of f.
%!function dy = counted (k, t, u)
%!  dy = u(k (t));
%!endfunction
%!test
%! n = 3000;
%! [grid, v] = deal ((0:n) / 64, randn (1, n + 1));
%! for k = {@(t) floor (64 * t) + 1, @(t) find (grid <= t, 1, "last"), ...
%!          @(t) find (t >= grid & t < grid + 1 / 64)}
%!   profile clear;
%!   profile on;
%!   sol = madg_solve (@(t, y) counted (k{1}, t, v), grid([1, end]), 0);
%!   profile off;
%!   table = profile ("info").FunctionTable;
%!   assert (table(strcmp ({table.FunctionName}, "counted")).NumCalls < 60);
%!   assert (sol.y(end), sum (v(1:n)) / 64, 1e-10);
%! endfor
%! profile clear;

## The end of the data is the user's own error.
%!error <out of bound>
%! u = 1:20;
%! madg_solve (@(t, y) u(floor (t) + 1), [0, 30], 0);

## A rotation, which bilinear interpolation gives exactly.  The estimate holds
## across the cells.
%!test
%! [X, Y] = meshgrid (-2:0.1:2);
%! f = @(t, y) [interp2(X, Y, -Y, y(1), y(2)); interp2(X, Y, X, y(1), y(2))];
%! sol = madg_solve (f, [0, 10], [1; 0], madg_set ("GlobalTol", 1e-8));
%! assert (sol.stats.traced);
%! assert (norm (sol.y(:,end) - [cos(10); sin(10)]) <= 1e-8);

## A long table is read whole, in any number of dimensions.
%!test
%! [long, M] = deal (rand (5000, 1), rand (3, 40, 50));
%! check (@(t, y) long(ceil (200 * t) + [0, 1]) .* y, 5);
%! check (@(t, y) M(2, ceil (40 * y), ceil (t))' .* y, 5);
%! check (@(t, y) M(ceil (3 * y), ceil ([t, 99 * t])) * y, 5);

## Windows that overlap at their ends, backward in time, and with a gradient.
%!test
%! area = sum (u(1:200)) / 10;
%! [starts, ends] = deal (times(1:end-1), times(2:end));
%! sol = madg_solve (@(t, y) mean (u(find (t >= starts & t <= ends))), [20, 0], 0);
%! assert (sol.y(end), -area, 1e-10);
%! [~, slope] = madg_gradient (@(t, y, p) -p * u(sum (times <= t)) * y, [0, 20], 1,
%!                             madg_set ("Goal", 1), 0.1);
%! assert (slope, -area * exp (-area / 10), -1e-6);

## The members of a sweep share the table, and may each read another column.
%!test
%! data = rand (201, 3);
%! [~, Y, info] = madg_sweep (@(t, y, p) data(find (times <= t, 1, "last"), p),
%!                            [0, 20], 0, [], 1:3);
%! assert (info.traced);
%! assert (Y(end,:), sum (data(1:200,:)) / 10, 1e-10);

## Random searches of whole numbers, with repeats and ties, against Octave.
%!function text = random_condition ()
%!  pick = @(list) list{randi(numel (list))};
%!  x = pick ({"t", "t", "(t + 2)", "(9 - t)", "floor (t)", "(2 * t)"});
%!  [table, relation] = deal (pick ({"a", "b"}), pick ({"<", "<=", ">", ">=", "=="}));
%!  text = sprintf (pick ({"%s %s %s", "-%s %s -%s"}), x, relation, table);
%!  text = pick ({text, [table, relation, x], [x, "-", table, relation, "0"], ...
%!                ["0", relation, table, "-", x], [table, "+", x, relation, "0"], ...
%!                [x, "-", table, relation, "1"]});
%!endfunction
%!test
%! rand ("state", 1);
%! uses = {"sum (%s)", "any (%s)", "all (%s)", "sum (find (%s, 1))", "nnz (%s)", ...
%!         "sum (find (%s, 1, 'last'))", "sum (max (find (%s)))", "sum (find (%s))", ...
%!         "sum (min (a(%s)))", "nthargout (2, @min, abs (a - t)) + any (%s)", ...
%!         "nthargout (2, @min, (t + 1 - b) .^ 2) + sum (%s)"};
%! for trial = 1:60 * max (str2double (getenv ("MADG_FUZZ")), 1)
%!   [a, b] = deal (randi ([-9, 30], 1, 70), sort (randi ([0, 20], 1, 70)));
%!   if (rand () < 0.2)
%!     b([1, end]) = [-Inf, Inf](randi (2, 1, 2));
%!   endif
%!   condition = random_condition ();
%!   if (rand () < 0.4)
%!     condition = ["(", condition, ") & (", random_condition(), ")"];
%!   endif
%!   text = sprintf (uses{randi(numel (uses))}, condition);
%!   g = str2func (["@(t, a, b) ", text]);
%!   t = randi ([-20, 60], 1, 25) / 2;
%!   r = __madg__ ("trace", @(t, y) y * g (t, a, b), t, ones (size (t)));
%!   assert (isempty (r.note) || any (strfind (r.note, "too often")), "%s: %s",
%!           text, r.note);
%!   assert (! isempty (r.note)
%!           || isequal (r.f, arrayfun (@(t) double (g (t, a, b)), t)), text);
%! endfor
