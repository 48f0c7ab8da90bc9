## Convection and diffusion
##
## Question: what goes wrong when the flow is stronger than the diffusion?
##
## A stream of speed 1 picks up a substance, between two ends that absorb it:
## -epsilon u'' + u' = 1, with u (0) = u (1) = 0.  The solution is u = x, but
## for a layer of width epsilon at the right end.

epsilon = 0.01;
exact = @(x) x - (exp ((x - 1) / epsilon) - exp (-1 / epsilon)) ...
                 / (1 - exp (-1 / epsilon));
[x, cells] = madg_mesh (0:0.1:1);

## Cells that are longer than 2 epsilon cannot hold the layer, and Galerkin's
## method answers with wiggles far upstream.  The streamline diffusion method
## tests the convection and the source with v + delta v' in place of v, which
## adds diffusion along the flow.  delta is of the size h of the cell, and a
## form gets h if it asks for it.

function u = steady (x, cells, epsilon, delta)
  test = @(v, dv, h) v + delta (h) .* dv;
  [A, ends] = madg_assemble (x, cells, @(u, v, du, dv, x, h) ...
                             epsilon * du .* dv + du .* test (v, dv, h));
  b = madg_assemble (x, cells, @(v, dv, x, h) test (v, dv, h));
  inner = setdiff (1:rows (x), ends);
  u = zeros (rows (x), 1);
  u(inner) = A(inner,inner) \ b(inner);
endfunction

galerkin = steady (x, cells, epsilon, @(h) 0);
streamline = steady (x, cells, epsilon, @(h) h / 2);
errors = max (abs ([galerkin, streamline] - exact (x)))

figure ();
z = 0:0.002:1;
plot (z, exact (z), "k", x, galerkin, "o-", x, streamline, "s-");
xlabel ("x");
ylabel ("u");
legend ("exact", "Galerkin", "streamline diffusion", "location", "northwest");

## A smooth solution needs no such help, but it has a trap of its own.  Carry a
## hill once around the origin.  It should come back to where it was, lower and
## wider by diffusion.

transport = @(u, v, du, dv, x) (dot ([-x(:,2), x(:,1)], du, 2) .* v
                                + 0.001 * dot (du, dv, 2));
centre = @(t) 0.4 * [cos(t), sin(t)];
hill = @(t, x) exp (-sumsq (x - centre (t), 2) / (0.04 + 0.004 * t)) ...
               / (1 + 0.1 * t);
[points, triangles] = madg_mesh (-1:0.05:1, -1:0.05:1);

## The term (du/dt, v) gives the mass matrix.  By default it is lumped: each row
## is summed onto the diagonal.  That makes short waves travel too slowly, so
## the hill lags and leaves a wake.  The full, consistent matrix rules out
## individual steps, but here it is far more accurate.

figure ();
for lumped = [true, false]
  p = madg_lines (points, triangles, transport, hill (0, points),
                  "Dirichlet", true, "Lumped", lumped);
  sol = madg_solve (p.f, [0, 2 * pi], p.y0, madg_set (p.opts, "AbsTol", 1e-5));
  u = p.values (2 * pi, sol.y(:,end));
  hill_errors(2 - lumped) = norm (u - hill (2 * pi, points), Inf);
  subplot (1, 2, 2 - lumped);
  madg_plot (sol, "field", "Problem", p);
  colorbar ("off");
  caxis ([-0.05, 0.6]);
  title (merge (lumped, "Lumped mass", "Consistent mass"));
endfor
hill_errors

## Exercises
##
## 1. Try delta = h/2 * coth (h / (2 epsilon)) - epsilon.  How large is the
##    error at the nodes?
## 2. Cure the wiggles without delta: use madg_refine to halve the last cell, a
##    few times over.  How many nodes does it take to get the error below 0.05?
## 3. Does the hill with lumped mass converge at all?  Find its order from the
##    spacings 0.05 and 0.025, after a quarter of a turn.
