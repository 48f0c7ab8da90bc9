## Forms with several fields, and nonlinear forms, against exact solutions.

%!function [points, cells] = unit_box (n, d)
%!  [points, cells] = madg_mesh (repmat ({linspace(0, 1, n + 1)}, 1, d){:});
%!endfunction

%!function err = l2_error (points, cells, e)
%!  err = sqrt (madg_assemble (points, cells, @(v, dv, x) v)' * sumsq (e, 2));
%!endfunction

## Newton's method for the entries of U that are not FIXED.
%!function [u, count] = newton (points, cells, form, u, fixed)
%!  free = setdiff (1:numel (u), fixed);
%!  for count = 1:20
%!    [r, ~, J] = madg_assemble (points, cells, form, "At", u);
%!    change = J(free,free) \ r(free);
%!    u(free) = u(free)(:) - change;
%!    if (norm (change, Inf) < 1e-7)
%!      break;
%!    endif
%!  endfor
%!endfunction

## Lame's constants are 2 and 1.
%!function value = elastic (u, v, du, dv, x)
%!  div = @(du) sum (du(:,logical (eye (columns (x)))), 2);
%!  value = (2 * div (du) .* div (dv)
%!           + dot ((du + permute (du, [1, 3, 2]))(:,:), dv(:,:), 2));
%!endfunction

## Rows are tests and columns trials, field by field, also on the boundary and
## on the cells that delaunay leaves unmatched.
%!test
%! scalar = @(u, v, du, dv, x, h) (h + x(:,1)) .* du(:,end) .* v;
%! system = @(u, v, du, dv, x, h) (scalar (u(:,2), v(:,1), du(:,:,2), [], x, h)
%!                                 + 3 * u(:,1) .* v(:,1));
%! for d = 1:3
%!   [points, cells] = unit_box (2, d);
%!   if (d == 3)
%!     cells = delaunayn (points);
%!   endif
%!   for boundary = [false, true]
%!     assemble = @(varargin) madg_assemble (points, cells, varargin{:},
%!                                           "Boundary", boundary);
%!     M = assemble (@(u, v, du, dv, x) u .* v);
%!     expected = [3 * M, assemble(scalar); 0 * M, 0 * M];
%!     assert (norm (assemble (system, "Fields", 2) - expected, 1) < 1e-14);
%!     u = sin (1:columns (expected))';
%!     [r, ~, J] = assemble (system, "At", reshape (u, [], 2));
%!     assert (r, expected * u, 1e-14);
%!     assert (norm (J - expected, 1) < 1e-13);
%!     assert (assemble (@(v, dv, x) v * [1; 2], "Fields", 2),
%!             [sum(M, 2); 2 * sum(M, 2)] + zeros (size (u)), 1e-14);
%!   endfor
%! endfor

%!assert (madg_assemble ([0, 0; 3, 0; 0, 4], 1:3, @(v, dv, x, h) h .* v),
%!        [10; 10; 10], 1e-13)

## The tape must not take these for nonlinear.
%!test
%! for form = {@(u, v, du, dv, x) (1 + 2i) * u .* v, ...
%!             @(u, v, du, dv, x) abs (u) .^ 0 .* u .^ 1 .* v * (1 + 2i)}
%!   assert (full (madg_assemble ([0, 6], [1, 2], form{1})),
%!           (1 + 2i) * [2, 1; 1, 2], 1e-14);
%! endfor

## Rigid motions cost no energy, and nothing else is free.
%!test
%! for d = 2:3
%!   [points, cells] = unit_box (2, d);
%!   A = madg_assemble (points, cells, @elastic, "Fields", d);
%!   assert (rank (full (A)), rows (A) - d * (d + 1) / 2);
%!   assert (norm (A * (points * (magic (d) - magic (d)'))(:)) < 1e-12);
%! endfor

## Plane strain with u = (exp (x + y), sin (x) y^2) is of second order.
%!test
%! exact = @(x, y) [exp(x + y), sin(x) .* y.^2];
%! force = @(x, y) -[5 * exp(x + y) + 6 * cos(x) .* y, ...
%!                   3 * exp(x + y) + (8 - y.^2) .* sin(x)];
%! for k = 1:2
%!   [points, cells] = unit_box (8 * k, 2);
%!   [A, nodes] = madg_assemble (points, cells, @elastic, "Fields", 2);
%!   b = madg_assemble (points, cells,
%!                      @(v, dv, x) dot (force (x(:,1), x(:,2)), v, 2),
%!                      "Fields", 2);
%!   free = setdiff (1:rows (A), nodes + [0, rows(points)]);
%!   e = zeros (size (points));
%!   b -= A * exact (points(:,1), points(:,2))(:);
%!   e(free) = A(free,free) \ b(free);
%!   err(k) = l2_error (points, cells, e);
%! endfor
%! assert (log2 (err(1) / err(2)), 2, 0.15);

## Scherk's minimal surface: second order, and Newton's method is quadratic.
%!test
%! area = @(u, v, du, dv, x) dot (du, dv, 2) ./ sqrt (1 + sumsq (du, 2));
%! for k = 1:2
%!   [points, cells] = unit_box (8 * k, 2);
%!   exact = log (cos (points(:,1)) ./ cos (points(:,2)));
%!   fixed = find (any (points == 0 | points == 1, 2));
%!   start = exact + 0.1 * prod (sin (pi * points), 2);
%!   [u, count] = newton (points, cells, area, start, fixed);
%!   assert (count <= 6);
%!   err(k) = l2_error (points, cells, u - exact);
%! endfor
%! assert (log2 (err(1) / err(2)), 2, 0.15);

## Kovasznay's flow at Re = 40, with the stabilisation of the lesson "cavity".
%!function value = flow (u, v, du, dv, x, h)
%!  convection = reshape (sum (u(:,1:2) .* du(:,:,1:2), 2), [], 2);
%!  value = (dot (convection + du(:,:,3), v(:,1:2) + h.^2 .* dv(:,:,3), 2)
%!           + dot (du(:,1:4), dv(:,1:4), 2) / 40
%!           + (du(:,1,1) + du(:,2,2)) .* v(:,3));
%!endfunction
%!test
%! rate = 20 - sqrt (400 + 4 * pi^2);
%! for k = 1:2
%!   [points, cells] = unit_box (12 * k, 2);
%!   [decay, angle] = deal (exp (rate * points(:,1)), 2 * pi * points(:,2));
%!   exact = [1 - decay .* cos(angle), ...
%!            rate / (2 * pi) * decay .* sin(angle), (1 - decay.^2) / 2];
%!   wall = find (any (points == 0 | points == 1, 2));
%!   e = newton (points, cells, @flow, exact,
%!               [wall; wall + rows(points); numel(exact)]) - exact;
%!   err(k,:) = [l2_error(points, cells, e(:,1:2)), std(e(:,3))];
%! endfor
%! assert (all (log2 (err(1,:) ./ err(2,:)) > [1.7, 1.2]));

## A form that is linear at all small values of u gives no matrix.
%!shared melting
%! melting = @(u, v, du, dv, x) (1 + (abs (u - 273) < 1)) .* du .* dv;
%!error <must be linear in u> madg_assemble (0:1, [1, 2], melting)
%!assert (madg_lines (0:1, [1, 2], melting, 0).f (0, [273; 273.5]),
%!        [2; -2], 1e-12)
%!test
%! clipped = @(u, v, du, dv, x) min (u, 5) .* v;
%! assert (madg_lines (0:1, [1, 2], clipped, 0).f (0, [7; 7]), [-5; -5], 1e-14);

## Burgers' travelling wave is traced, and of second order.
%!test
%! exact = @(t, x) 1 ./ (1 + exp ((x - 0.3 - t / 2) / 0.1));
%! burgers = @(u, v, du, dv, x) u .* du .* v + 0.05 * du .* dv;
%! for lumped = [true, false]
%!   for k = 1:2
%!     [x, cells] = unit_box (20 * k, 1);
%!     p = madg_lines (x, cells, burgers, exact (0, x), "Lumped", lumped,
%!                     "Dirichlet", true, "BoundaryValue", exact);
%!     sol = madg_solve (p.f, [0, 0.5], p.y0,
%!                       madg_set (p.opts, "RelTol", 1e-7, "Trace", "on"));
%!     u = p.values (0.5, sol.y(:,end));
%!     err(k) = l2_error (x, cells, u - exact (0.5, x));
%!   endfor
%!   assert (log2 (err(1) / err(2)), 2, 0.2);
%! endfor

## A form of t, in a cell beside a linear one; and madg_assemble inside f.
%!test
%! [x, cells] = unit_box (3, 1);
%! p = madg_lines (x, cells, {@(u, v, du, dv, x) u .* v, ...
%!                            @(u, v, du, dv, x, h, t) 2 * t * u.^2 .* v}, 1);
%! opts = madg_set ("RelTol", 1e-8, "AbsTol", 1e-8, "Trace", "on");
%! y = madg_solve (p.f, [0, 2], p.y0, opts).y(:,end);
%! assert (p.values (2, y), repmat ([exp(-2), 1/5], 4, 1), 1e-6);
%! weights = madg_assemble (x, cells, @(v, dv, x) v);
%! f = @(t, u) madg_assemble (x, cells, @(u, v, du, dv, x) -u.^2 .* v,
%!                            "At", u) ./ weights;
%! assert (madg_solve (f, [0, 2], ones (4, 1), opts).y(:,end), ones (4, 1) / 3,
%!         1e-6);

## 2 a_t = a_xx + 2 x and 0 = b_xx, each held at one end and fed at the other.
## The solution a = t x + 1, b = t (x - 2) is linear, so there is no error.
%!test
%! [x, cells] = madg_mesh ([0, 0.2, 0.7, 1]);
%! exact = @(t, x) [t * x + 1, t * (x - 2)];
%! p = madg_lines (x, cells, @(u, v, du, dv, x) dot (du, dv, 3), exact (0, x),
%!                 "Fields", 2, "Mass", [2, 0], "BoundaryValue", exact,
%!                 "Dirichlet", {@(x) x == 0, @(x) x == 1},
%!                 "Source", @(t, x, u) [2 * x, 0 * x],
%!                 "Flux", @(t, x, u) [t, -t]);
%! assert ([p.nodes, p.unknowns], [2, 3, 4, 1, 2, 3; 2:7]');
%! assert (p.free, (1:4)');
%! sol = madg_solve (p.f, [0, 3], p.y0, madg_set (p.opts, "Trace", "on"));
%! assert (p.values (3, sol.y(:,end)), exact (3, x), 1e-6);
%! p = madg_lines (x, cells, {sparse(4, 4), sparse(4, 4)}, 0, "Pin", [3, 2],
%!                 "BoundaryValue", [5, 7], "Mass", [2, 0], "Lumped", false);
%! assert (p.values (0, p.y0), [0, 0; 0, 0; 0, 7; 0, 0]);
%! M = madg_assemble (x, cells, @(u, v, du, dv, x) u .* v);
%! assert (full (p.opts.Mass), blkdiag (2 * full (M), zeros (3)));
