## Poisson's equation, and where to refine
##
## Question: where should the triangles be small?
##
## A membrane in the shape of an L is held at its rim and blown up:
## -div grad u = 1, with u = 0 on the boundary.  Multiply by a test function v
## and integrate by parts:
##
##   (grad u, grad v) = (1, v)   for all v that are 0 on the boundary.
##
## Let u be a sum of hat functions, which are linear on each triangle, 1 at one
## node and 0 at the others.  With each hat as v, we get A u = b at the inner
## nodes.

laplace = @(u, v, du, dv, x) dot (du, dv, 2);
pressure = @(v, dv, x) v;
corners = [0, 0; 1, 0; 1, 1; 0, 1; -1, 1; -1, 0; -1, -1; 0, -1];
[x0, cells0] = madg_refine (corners, [ones(6, 1), (2:7)', (3:8)']);

## Tested with the hats of a finer mesh, the computed u leaves a residual r, and
## r(i)^2 / A(i,i) tells how much node i of that mesh would gain.  Refine the
## cells whose gain is at least a given share of the largest, and solve again.
## To measure the error we use the volume under the membrane, which is known to
## be 0.2140758.

function [nodes, errors, x, cells, u] = adapt (x, cells, form, source, share)
  [nodes, errors] = deal ([]);
  while (true)
    [A, rim] = madg_assemble (x, cells, form);
    b = madg_assemble (x, cells, source);
    inner = setdiff (1:rows (x), rim);
    u = zeros (rows (x), 1);
    u(inner) = A(inner,inner) \ b(inner);
    nodes(end+1) = numel (inner);
    errors(end+1) = 0.2140758 - b' * u;
    if (nodes(end) > 1000)
      break;
    endif

    [fine_x, fine_cells, P, parent] = madg_refine (x, cells);
    [A, rim] = madg_assemble (fine_x, fine_cells, form);
    r = madg_assemble (fine_x, fine_cells, source) - A * (P * u);
    r(rim) = 0;
    gain = r.^2 ./ diag (A);
    gain = accumarray (parent, sum (gain(fine_cells), 2));
    [x, cells] = madg_refine (x, cells, gain >= share * max (gain));
  endwhile
endfunction

[all_nodes, all_errors] = adapt (x0, cells0, laplace, pressure, 0);
[nodes, errors, x, cells, u] = adapt (x0, cells0, laplace, pressure, 0.25);

## For a smooth u the error would fall as 1 / nodes.  But the slope of u is
## infinite at the inner corner, and that holds a uniform mesh to the power -2/3
## in the end.  The residual finds the corner, and restores the power -1.

power_of = @(n, e) polyfit (log (n(n > 100)), log (e(n > 100)), 1)(1);
powers = [power_of(all_nodes, all_errors), power_of(nodes, errors)]

mesh = struct ("points", x, "cells", cells);
figure ();
madg_plot (u, "field", "Problem", mesh, "Edges", true);
title ("The membrane");
figure ();
loglog (all_nodes, all_errors, "o-", nodes, errors, "o-");
xlabel ("inner nodes");
ylabel ("error in the volume");
legend ("uniform", "adaptive");

## Now let the air out, so that the membrane vibrates.  Its velocity w is a
## second field: du/dt = w and dw/dt = div grad u.  A wave crosses a small cell
## quickly, so small cells need short steps.  With individual steps, the large
## cells keep their long ones.  One step for all would take this many times more
## steps, summed over the nodes:

wave = @(u, v, du, dv, x) dot (du(:,:,1), dv(:,:,2), 2);
p = madg_lines (x, cells, wave, [u, 0 * u], "Fields", 2, "Dirichlet", true,
                "Source", @(t, x, u) u(:,2) .* [1, 0]);
opts = madg_set ("RelTol", 1e-6, "StepGroups", p.nodes, "MultiAdaptive", "on");
sol = madg_solve (p.f, [0, 0.5], p.y0, opts);
saving = sol.stats.efficiency

figure ();
madg_plot (sol, "mesh", "Problem", p, "Time", 0.25);
title ("Short steps where the cells are small");

## Exercises
##
## 1. On the unit square, the source 2 pi^2 sin (pi x) sin (pi y) gives
##    u = sin (pi x) sin (pi y).  How fast does the error at the nodes fall with
##    the spacing?
## 2. Refine fewer cells at a time, with the share 0.7.  What do you gain, and
##    what do you pay?
## 3. A soap film has the form dot (du, dv, 2) ./ sqrt (1 + sumsq (du, 2)),
##    which is not linear.  With the option "At", madg_assemble gives its value
##    and its derivative.  Solve by Newton's method.  Does the film hold more
##    air than the membrane?
