## Answer 1.  It is only rounding.  This delta is exact at the nodes, but only
## in one dimension and with constant coefficients.

delta = @(h) h / 2 .* coth (h / (2 * epsilon)) - epsilon;
best = steady (x, cells, epsilon, delta);
best_error = norm (best - exact (x), Inf)

## Answer 2.  A few more than the 11 that we had.  The wiggles come from the
## layer alone, and they vanish everywhere once it is resolved.

[y, parts] = deal (x, cells);
do
  [y, parts] = madg_refine (y, parts, any (y(parts) == 1, 2));
  graded_error = norm (steady (y, parts, epsilon, @(h) 0) - exact (y), Inf);
  printf ("%d nodes: error %.3f\n", rows (y), graded_error);
until (graded_error < 0.05)

## Answer 3.  Yes, with order 2.  Lumping keeps the order, and costs only a
## larger constant.

for j = 1:2
  [points, triangles] = madg_mesh (-1:0.05/j:1, -1:0.05/j:1);
  p = madg_lines (points, triangles, transport, hill (0, points),
                  "Dirichlet", true);
  u = p.values (pi/2, madg_solve (p.f, [0, pi/2], p.y0).y(:,end));
  lumped_errors(j) = norm (u - hill (pi/2, points), Inf);
endfor
order = log2 (lumped_errors(1) / lumped_errors(2))
