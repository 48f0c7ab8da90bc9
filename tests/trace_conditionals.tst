## Both sides of an if are recorded where f has many, unless that could harm.
## Random statements are in trace_random.tst.

%!function du = transport (t, u)
%!  flow = zeros (size (u));
%!  for j = 1:numel (u)
%!    if (u(j) > 0.3)
%!      flow(j) = (u(j) - 0.3)^2;
%!    endif
%!  endfor
%!  du = numel (u) * (flow([end, 1:end-1]) - flow);
%!endfunction
%!test
%! u0 = 0.5 + 0.45 * sin (pi * (1:40)' / 20);
%! sol = madg_solve (@transport, [0, 1], u0, odeset ("RelTol", 1e-7, "AbsTol", 1e-9));
%! assert (sol.stats.traced);
%! whole = @(u, t) -40 * diff (max (u([end, 1:end]) - 0.3, 0) .^ 2);
%! assert (sol.y(:,end), lsode (whole, u0, [0, 1])(end,:)', 1e-5);
%! ## The function is as it was.
%! assert (transport (0, u0), whole (u0, 0), 1e-13);

## Each of these must stay a guard, while the first if is merged.
%!function x = doubled_to_one (x)
%!  while (x < 1)
%!    x *= 2;
%!  endwhile
%!endfunction
%!function v = fibonacci (n)
%!  v = n;
%!  if (n > 1)
%!    v = fibonacci (n - 1) + fibonacci (n - 2);
%!  endif
%!endfunction
%!function d = awkward (t, y, way)
%!  d = zeros (size (y));
%!  seen = containers.Map ("a", 1);
%!  for j = 1:numel (y)
%!    if (y(j) > 0)
%!      d(j) = y(j);
%!    endif
%!    if (way == 1 && t > 5)
%!      d(j) = y(j + 1);
%!    endif
%!    if (way == 2 && t > 5)
%!      error ("too late");
%!    endif
%!    if (way == 3 && t > 5)
%!      d(j) = doubled_to_one (t - 5);
%!    endif
%!    if (way == 4 && t > 5)
%!      seen("a") = 2;
%!    endif
%!    if (way == 5 && t > 5)
%!      d(end+1) = 1;
%!    endif
%!    if (way == 6 && t > 5)
%!      break;
%!    endif
%!  endfor
%!  if (way == 7)
%!    d += fibonacci (t + 4);
%!  endif
%!  d *= seen("a");
%!endfunction
%!test
%! rand ("state", 1);
%! [t, y] = deal ([0.2, 0.3], 2 * rand (12, 2) - 1);
%! for way = 1:7
%!   f = @(t, y) awkward (t, y, way);
%!   assert (trace_mismatch (f, t, y), "");
%!   assert (__madg__ ("trace", f, t, y).revision, 0);
%!   assert (any (__madg__ ("trace", f, [0.2, 6], y, struct ("frozen", true))
%!                .margins{2} < 0));
%! endfor

## A side that calls a function which changes a global variable.
%!function v = marked (v)
%!  global MARK
%!  MARK = 2;
%!endfunction
%!function d = marks (t, y)
%!  global MARK
%!  MARK = 1;
%!  d = y;
%!  for j = 1:numel (y)
%!    if (y(j) > 0)
%!      d(j) = marked (0);
%!    endif
%!  endfor
%!  d *= MARK;
%!  MARK = 0;
%!endfunction
%!test
%! y = [[1; -ones(11, 1)], -ones(12, 1)];
%! assert (trace_mismatch (@marks, [0, 0], y), "");
%! clear -global MARK
