## -*- texinfo -*-
## @deftypefn  {} {@var{r} =} madg_residual (@var{sol}, @var{t})
## @deftypefnx {} {@var{r} =} madg_residual (@var{sol}, @var{t}, @var{idx})
## @deftypefnx {} {@var{r} =} madg_residual (@dots{}, @var{polynomial})
## By how much a solution fails to satisfy its equation at the times @var{t}.
##
## The residual of the computed solution U is @code{U' - f (t, U)}, or
## @code{M * U' - f (t, U)} with a mass matrix.  U and U' are those that
## @code{madg_eval} gives for the same arguments, and @var{r} has the same
## shape: a row for each component or index in @var{idx}, and a column for each
## time.  The error in a goal is the integral of the residual times the dual.
##
## For dG, the @var{polynomial} @qcode{"galerkin"} gives the residual of the
## method's own polynomial.  Its jumps, which @code{madg_eval} gives, are then a
## further part of the residual.
##
## Where the solution slides along a switch, f is the rate of sliding.  A
## solution that @code{madg_extend} has restarted has no residual, since it
## solves no single problem.  Each call passes over @var{sol} once, so ask for
## all times in one.
##
## @example
## @group
## ## The residual of cG(1) has the mean zero on each step.
## opts = madg_set ("Method", "cG", "Degree", 1, "FixedStep", 0.5);
## sol = madg_solve (@@(t, y) -y, [0, 1], 1, opts);
## r = madg_residual (sol, [0.1, 0.25, 0.4])
## @end group
## @end example
## @seealso{madg_eval, madg_dual, madg_estimate, madg_plot}
## @end deftypefn

function r = madg_residual (sol, t, varargin)

  if (nargin < 2)
    args_invalid_call ("madg_residual", "SOL and T");
  endif
  [idx, later, galerkin] = args_evaluation ("madg_residual", t, varargin{:});
  residual = analysis_residual ("madg_residual", sol);
  r = residual (t, idx, later, galerkin);

endfunction

%!demo
%! ## On each step, the residual of cG(q) is nearly a Legendre polynomial.
%! opts = madg_set ("Method", "cG", "Degree", 3, "FixedStep", 1);
%! sol = madg_solve (@(t, y) y .* (1 - y), [0, 6], 0.1, opts);
%! t = linspace (0, 6, 600);
%! plot (t, madg_residual (sol, t), ".");
%! xlabel ("t");
%! ylabel ("U' - f (U)");

%!shared steps, nodes, weights
%! steps = @(method, q, k, varargin) ...
%!   madg_set ("Method", method, "Degree", q, "FixedStep", k, "RelTol", 1e-13,
%!             "AbsTol", 1e-13, varargin{:});
%! ## Gauss's rule with six points on [0, 1].
%! [V, D] = eig (diag ((1:5) ./ sqrt (4 * (1:5) .^ 2 - 1), 1)
%!               + diag ((1:5) ./ sqrt (4 * (1:5) .^ 2 - 1), -1));
%! [nodes, weights] = deal ((1 + diag (D)') / 2, V(1,:) .^ 2);

%!test  # one step of cG(1) for y' = a y has U' = a / (1 - a / 2)
%! t = [0, 0.3, 1];
%! for a = [-1, 2i]
%!   sol = madg_solve (@(t, y, a) a * y, [0, 1], 1, steps ("cG", 1, 1), a);
%!   assert (madg_residual (sol, t), a^2 / (1 - a / 2) * (0.5 - t), 1e-10);
%! endfor

%!test  # dG(0) backward in time: U = 1/2 on the step
%! sol = madg_solve (@(t, y) y, [1, 0], 1, steps ("dG", 0, 1));
%! assert (madg_residual (sol, [0.2, 0.9], "galerkin"), [-0.5, -0.5], 1e-10);
%! assert (madg_residual (sol, [0.2, 0.9]), [-0.1, -0.45], 1e-10);

%!test  # Galerkin orthogonality, on each component's own steps
%! f = @(t, y) [y(2); -4 * y(1)];
%! sol = madg_solve (f, [0, 1], [1; 0], steps ("cG", 3, [1; 0.5]));
%! t = [nodes, 1 + nodes] / 2;
%! r = madg_residual (sol, t);
%! tests = t' .^ (0:2) .* [weights, weights]';
%! assert (norm (r, Inf) > 1e-2);
%! assert ([r(1,:) * tests; r(2,1:6) * tests(1:6,:)], zeros (2, 3), 1e-10);
%! sol = madg_solve (f, [0, 1], [1; 0], steps ("dG", 2, 1));
%! jump = madg_eval (sol, 0, "galerkin+") - [1; 0];
%! assert (norm (jump) > 1e-2);
%! r = madg_residual (sol, nodes, "galerkin");
%! assert (r * (nodes' .^ (0:2) .* weights'), [-jump, zeros(2)], 1e-10);

%!test  # mass matrices of every kind
%! f = @(t, y) [y(2); cos(t) - y(1) - y(2)];
%! t = [0.1, 0.45, 1];
%! for M = {diag([2, 3]), [2, 1; 1, 3], [1, 0; 0, 0], [2, 1i; 0, 1], ...
%!          @(t, y) [2 + t, y(1); 0, 1]}
%!   sol = madg_solve (f, [0, 1], [1; 0],
%!                     steps ("dG", 1, 0.5, "Mass", M{1}, "Goal", [1; 0]));
%!   [y, yp] = madg_eval (sol, t);
%!   for k = 1:3
%!     mass = M{1};
%!     if (is_function_handle (mass))
%!       mass = mass (t(k), y(:,k));
%!     endif
%!     expected(:,k) = mass * yp(:,k) - f (t(k), y(:,k));
%!   endfor
%!   assert (norm (expected) > 1e-4);
%!   assert (madg_residual (sol, t, [2, 1]), flipud (expected), 1e-12);
%! endfor

%!test  # index 2
%! f = @(t, y) [y(2); y(1) - sin(t)];
%! sol = madg_solve (f, [0, 1], [0; 1], madg_set ("Mass", [1, 0; 0, 0]));
%! assert (madg_residual (sol, 0.37, 2), sin (0.37) - madg_eval (sol, 0.37, 1),
%!         1e-14);

%!test  # a switch at t = 1, and sliding from t = 3 on
%! sol = madg_solve (@(t, y) (t < 1) * 2 - sign (y), [0, 5], 1);
%! t = [0, 0.5, sol.x, 2, 4];
%! assert (madg_residual (sol, t), 0 * t, 1e-6);
%! assert (madg_residual (sol, t, "galerkin+"), 0 * t, 1e-6);

%!error <T must lie in the interval>
%! madg_residual (madg_solve (@(t, y) -y, [0, 1], 1), 2);
%!error <IDX must hold indices from 1 to 1>
%! madg_residual (madg_solve (@(t, y) -y, [0, 1], 1), 1, 2);
%!error <SOL must be a solution struct> madg_residual (1, 2)
