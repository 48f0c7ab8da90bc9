## Piecewise linear assembly and the method of lines, against closed forms.  The
## time integration is lsode's, so that only the space error is seen.

%!function [points, cells] = unit_box (n, d, mesher)
%!  sides = repmat ({linspace(0, 1, n + 1)}, 1, d);
%!  [points, cells] = madg_mesh (sides{:});
%!  if (strcmp (mesher, "jittered"))
%!    rand ("state", n);
%!    points += (points > 0 & points < 1) .* (rand (size (points)) - 0.5) / (4*n);
%!  elseif (strcmp (mesher, "delaunay") && d > 1)
%!    cells = delaunayn (points);
%!  endif
%!endfunction

%!function value = laplace (u, v, du, dv, x)
%!  value = dot (du, dv, 2);
%!endfunction

## The L2 error for -div ((1 + x1) grad u) + u_x1 + u = f, u = exp (sum (x)).
%!function err = steady_error (n, d, mesher)
%!  [points, cells] = unit_box (n, d, mesher);
%!  exact = @(x) exp (sum (x, 2));
%!  [A, fixed] = madg_assemble (points, cells, @(u, v, du, dv, x) ...
%!                              (1 + x(:,1)) .* dot (du, dv, 2) + (du(:,1) + u) .* v);
%!  b = madg_assemble (points, cells,
%!                     @(v, dv, x) (1 - d * (1 + x(:,1))) .* exact (x) .* v);
%!  free = setdiff (1:rows (points), fixed);
%!  e = A(free,free) \ (b - A * exact (points))(free);
%!  err = sqrt (madg_assemble (points, cells, @(v, dv, x) v)(free)' * e .^ 2);
%!endfunction

## The L2 error for u_t = 0.1 div grad u - u^2 + s with u = exp (x1 - t) + the
## sum of cos (pi x), which has a flux at x1 = 1 and is held at x1 = 0.
%!function err = transient_error (n, d, lumped)
%!  [points, cells] = unit_box (n, d, "grid");
%!  exact = @(t, x) exp (x(:,1) - t) + sum (cos (pi * x), 2);
%!  source = @(t, x, u) (exact (t, x) .^ 2 - u .^ 2 - 1.1 * exp (x(:,1) - t)
%!                       + 0.1 * pi^2 * sum (cos (pi * x), 2));
%!  p = madg_lines (points, cells, @(u, v, du, dv, x) 0.1 * dot (du, dv, 2),
%!                  @(x) exact (0, x), "Source", source, "Lumped", lumped,
%!                  "Dirichlet", @(x) x(:,1) == 0, "BoundaryValue", exact,
%!                  "Neumann", @(x) x(:,1) > 1 - 1e-9,
%!                  "Flux", @(t, x, u) 0.1 * exp (1 - t));
%!  rate = p.f;
%!  if (! lumped)
%!    R = chol (p.opts.Mass);
%!    rate = @(t, y) R \ (R' \ p.f (t, y));
%!  endif
%!  [~, y] = ode45 (rate, [0, 0.1], p.y0, odeset ("RelTol", 1e-7, "AbsTol", 1e-7));
%!  e = p.values (0.1, y(end,:)) - exact (0.1, points);
%!  err = sqrt (madg_assemble (points, cells, @(v, dv, x) v)' * e .^ 2);
%!endfunction

%!test
%! for d = 1:3
%!   n = [32, 16, 10](d);
%!   for mesher = {"grid", "jittered", "delaunay"}
%!     order = log2 (steady_error (n, d, mesher{1})
%!                   / steady_error (2 * n, d, mesher{1}));
%!     assert (order > 1.7, "order %g in %d dimensions, %s", order, d, mesher{1});
%!   endfor
%! endfor

%!test
%! for d = 1:3
%!   n = [16, 12, 6](d);
%!   for lumped = [true, false]
%!     order = log2 (transient_error (n, d, lumped)
%!                   / transient_error (2 * n, d, lumped));
%!     assert (order > 1.8, "order %g in %d dimensions", order, d);
%!   endfor
%! endfor

## Volumes, areas, the divergence theorem and the patch test.
%!test
%! for d = 1:3
%!   for mesher = {"grid", "jittered", "delaunay"}
%!     [points, cells] = unit_box (4, d, mesher{1});
%!     x = points(:,1);
%!     M = madg_assemble (points, cells, @(u, v, du, dv, x) u .* v);
%!     assert (x' * M * x, 1/3, 1e-14);
%!     [B, nodes] = madg_assemble (points, cells, @(u, v, du, dv, x) u .* v,
%!                                 "Boundary", true);
%!     assert (full (sum (B(:))), 2 * d, 1e-13);
%!     assert (x' * B * x, 1 + 2 * (d - 1) / 3, 1e-13);
%!     assert (nodes, find (any (points == 0 | points == 1, 2)));
%!     flux = madg_assemble (points, cells,
%!                           @(v, dv, x) sign (x(:,1) - 0.5) .* v,
%!                           "Boundary", @(x) abs (x(:,1) - 0.5) > 0.5 - 1e-9);
%!     assert (madg_assemble (points, cells, @laplace) * x, flux, 1e-13);
%!   endfor
%! endfor

## A mesh of the msh package has columns, and a row of region numbers.
%!test
%! [points, cells] = unit_box (3, 2, "jittered");
%! mesh = struct ("p", points', "t", [cells'; ones(1, rows (cells))]);
%! assert (madg_assemble (mesh, @laplace), madg_assemble (points, cells, @laplace));

## Two species from assembled matrices, of which only the first diffuses.
%!test
%! [x, cells] = madg_mesh (0:3);
%! p = madg_lines (x, cells, {madg_assemble(x, cells, @laplace), zeros(4)},
%!                 [x .^ 2, x], "Source", @(t, x, u) u(:,2) .* [-1, 1]);
%! assert (p.f (0, p.y0), [2; 1; 0; -13; 0; 1; 2; 3], 1e-13);

%!testif ; ! isempty (pkg ("list", "bim"))
%! pkg load bim
%! mesh = bim2c_mesh_properties (msh2m_structured_mesh (0:0.1:1, 0:0.1:1, 1, 1:4));
%! K = bim2a_laplacian (mesh, 1, 1);
%! assert (norm (madg_assemble (mesh, @laplace) - K, 1) < 1e-12);
%! p = madg_lines (mesh, K, @(x) x(:,1) .^ 2);
%! assert (bim2a_reaction (mesh, 1, 1) * p.f (0, p.y0), -K * p.y0, 1e-12);
%! pkg unload bim msh
