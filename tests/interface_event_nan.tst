## Event functions that are NaN for a while.

%!function te = events_of (value, tspan = [0, 10], terminal = false)
%!  te = madg_solve (@(t, y) 1, tspan, tspan(1),
%!                   odeset ("Events", @(t, y) deal (value (y), terminal, 0))).xe;
%!endfunction

%!function v = only (where, v)
%!  v(! where) = NaN;
%!endfunction

%!test  # a height that is read from a table
%! ground = @(t, y) deal (interp1 ([-1, 5], [-1, 5], y(1)), true, 0);
%! [~, ~, te] = madg_solve (@(t, y) [y(2); -9.81], [0, 10], [10; 0],
%!                          odeset ("Events", ground));
%! assert (te, sqrt (20 / 9.81), 1e-9);

## Neither edge is an event, nor a change of sign that NaN hides.
%!assert (events_of (@(y) NaN), [])
%!assert (events_of (@(y) only (y < 4, 1)), [])
%!assert (events_of (@(y) only (y > 4, -1)), [])
%!assert (events_of (@(y) only (abs (y - 5) > 1, y - 5)), [])
%!assert (events_of (@(y) only (y > 4, 0)), [])

%!test  # roots just beside a stretch of NaN, in both directions of time
%! for gap = [1e-2, 1e-6]
%!   value = @(y) only (abs (y - 5) > 0.7, abs (y - 5) - 0.7 - gap);
%!   assert (events_of (value), 5 + [-1, 1] * (0.7 + gap), 1e-12);
%!   assert (events_of (value, [10, 0]), 5 + [1, -1] * (0.7 + gap), 1e-12);
%! endfor

%!test  # a table that ends at its root
%! value = @(y) interp1 ([0, 4.3], [1, 0], y);
%! assert (events_of (value), 4.3, 1e-12);
%! assert (events_of (value, [0, 10], true), 4.3, 1e-12);

%!test  # one function's NaN hides nothing from another
%! value = @(y) [only(y > 3.3, y - 6.1); y - 3.3; cos(y)];
%! assert (events_of (value), sort ([3.3, 6.1, pi * (0.5:3)]), 1e-9);
