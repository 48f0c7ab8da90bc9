## A function for the mass matrix is traced, and called where that would be wrong.

%!function [sol, calls] = counted (name, varargin)
%!  profile clear;
%!  profile on;
%!  unwind_protect
%!    sol = madg_solve (varargin{:});
%!  unwind_protect_cleanup
%!    profile off;
%!  end_unwind_protect
%!  table = profile ("info").FunctionTable;
%!  calls = table(strcmp ({table.FunctionName}, name)).NumCalls;
%!  profile clear;
%!endfunction

## The solution is t and sin (t).
%!function M = singular (t, k)
%!  M = [1, -k * t; 0, 0];
%!endfunction
%!test
%! opts = odeset ("Mass", @singular, "MStateDependence", "none", "RelTol", 1e-8,
%!                "AbsTol", 1e-10);
%! f = @(t, y, k) [1 + t - k * t * cos(t) - y(1); y(2) - sin(t)];
%! [sol, calls] = counted ("singular", f, [0, 20], [0; 0], opts, 2);
%! assert (sol.y(:,end), [20; sin(20)], 1e-6);
%! assert (calls < 50);

## A sparse matrix with a branch, made so that the solution is exp (-t) y0.
%!function M = banded (t, y)
%!  n = numel (y);
%!  M = spdiags ([y / 4, 2 + y .^ 2, y / 4], -1:1, n, n);
%!  if (t > 1)
%!    M *= 2;
%!  endif
%!endfunction
%!function dy = decay (t, y)
%!  dy = -(2 + y .^ 2) .* y - [0; y(1:end-1) .^ 2] / 4 - [y(2:end) .^ 2; 0] / 4;
%!  dy *= 1 + (t > 1);
%!endfunction
%!test
%! y0 = 0.1 + (1:80)' / 80;
%! opts = odeset ("Mass", @banded, "RelTol", 1e-7, "AbsTol", 1e-9);
%! [sol, calls] = counted ("banded", @decay, [0, 2], y0, opts);
%! assert (sol.y(:,end), exp (-2) * y0, 1e-5);
%! assert (calls < 50);

## What the trace cannot see is found at a check.
%!function M = changed (t, store)
%!  store("calls") += 1;
%!  M = [1 + (store("calls") > 6), 0; 0, 0];
%!endfunction
%!test
%! store = containers.Map ("calls", 0);
%! opts = odeset ("Mass", @(t, y) changed (t, store), "RelTol", 1e-8);
%! sol = madg_solve (@(t, y) [-y(1); y(2) - y(1)], [0, 2], [1; 1], opts);
%! assert (sol.y(:,end), exp ([-1; -1]), 1e-5);

%!error id=madg:mass-pattern
%! M = @(t, y) speye (70) + sparse (1, 70, t > 0.3 && t < 0.5, 70, 70);
%! madg_solve (@(t, y) -y, [0, 1], ones (70, 1), odeset ("Mass", M, "MaxStep", 0.1));
