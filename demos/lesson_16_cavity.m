## The driven cavity
##
## Question: how is a flow computed, when no equation gives the pressure?
##
## A lid slides over a square box of fluid.  The velocity w and the pressure p
## obey the Navier-Stokes equations, with the Reynolds number 1 / nu = 100:
##
##   dw/dt + (w . grad) w + grad p = nu div grad w,    div w = 0.
##
## There are three fields: u(:,1) and u(:,2) are w, and u(:,3) is p.  The
## gradient of field k is du(:,:,k).  The form adds up the weak forms of all
## three equations, each with its own test function v(:,k).  We call
## (w . grad) w + grad p the force.

nu = 0.01;
force = @(u, du) [dot(u(:,1:2), du(:,:,1), 2), dot(u(:,1:2), du(:,:,2), 2)] ...
                 + du(:,:,3);
galerkin = @(u, v, du, dv) (dot (force (u, du), v(:,1:2), 2)
                            + nu * dot (du(:,:,1), dv(:,:,1), 2)
                            + nu * dot (du(:,:,2), dv(:,:,2), 2)
                            + (du(:,1,1) + du(:,2,2)) .* v(:,3));

## That is not enough.  Linear velocities cannot feel a pressure that zigzags
## from node to node.  So the force is also tested with the gradient of v(:,3),
## which damps such pressures.  The term vanishes as h^2, where h is the size of
## the cell.

stabilised = @(weight) @(u, v, du, dv, x, h) ...
  (galerkin (u, v, du, dv)
   + weight * h.^2 / nu .* dot (force (u, du), dv(:,:,3), 2));

## The pressure has no time derivative, so its "Mass" is 0, and madg_solve gets
## a differential-algebraic equation.  Only differences of pressure matter, so
## we pin it at one node.  The cells are smaller near the walls, and the lid
## starts gently.

n = 24;
s = (0:n) / n - 0.1 * sin (2 * pi * (0:n) / n);
[x, cells] = madg_mesh (s, s);
on_lid = @(x) x(:,2) > 0.999 & abs (x(:,1) - 0.5) < 0.499;
p = madg_lines (x, cells, stabilised (0.02), 0, "Fields", 3, "Mass", [1, 1, 0],
                "Dirichlet", {true, true, false}, "Pin", [1, 3],
                "BoundaryValue", @(t, x) tanh (t) * on_lid (x) .* [1, 0, 0]);
sol = madg_solve (p.f, [0, 30], p.y0, madg_set (p.opts, "AbsTol", 1e-3));
u = p.values (30, sol.y(:,end));

## By now the flow is steady.  Compare it with the velocities across the two
## centre lines in Tables I and II of U. Ghia, K. N. Ghia and C. T. Shin,
## Journal of Computational Physics 48 (1982), 387-411.  The lid's speed is 1.

table_1 = [0.0547, -0.03717; 0.0625, -0.04192; 0.0703, -0.04775
           0.1016, -0.06434; 0.1719, -0.10150; 0.2813, -0.15662
           0.4531, -0.21090; 0.5000, -0.20581; 0.6172, -0.13641
           0.7344,  0.00332; 0.8516,  0.23151; 0.9531,  0.68717
           0.9609,  0.73722; 0.9688,  0.78871; 0.9766,  0.84123];
table_2 = [0.0625,  0.09233; 0.0703,  0.10091; 0.0781,  0.10890
           0.0938,  0.12317; 0.1563,  0.16077; 0.2266,  0.17507
           0.2344,  0.17527; 0.5000,  0.05454; 0.8047, -0.24533
           0.8594, -0.22445; 0.9063, -0.16914; 0.9453, -0.10313
           0.9531, -0.08864; 0.9609, -0.07391; 0.9688, -0.05906];
across = spline (s, u(abs (x(:,1) - 0.5) < 1e-9,1));
upward = spline (s, u(abs (x(:,2) - 0.5) < 1e-9,2));
differences = max (abs ([ppval(across, table_1(:,1)) - table_1(:,2), ...
                         ppval(upward, table_2(:,1)) - table_2(:,2)]))

figure ();
madg_plot (sol, "field", "Problem", p, "Field", [1, 2]);
title ("The velocity");
figure ();
z = 0:0.01:1;
plot (z, ppval (across, z), z, ppval (upward, z),
      [table_1; table_2](:,1), [table_1; table_2](:,2), "ko");
xlabel ("position on the centre line");
legend ("w_1 at x = 0.5", "w_2 at y = 0.5", "Ghia et al.",
        "location", "northwest");

## Exercises
##
## 1. The steady flow can be found without time steps.  With the option "At",
##    madg_assemble gives the form's value and its derivative.  Use Newton's
##    method, from a fluid at rest under the moving lid.
## 2. Make the stabilising weight a hundred times smaller.  What happens to the
##    pressure, and to the velocity?
## 3. The stream function psi is 0 on the walls, and solves Poisson's equation
##    with the source dw_2/dx - dw_1/dy.  Its level curves are the paths of the
##    fluid.  Draw them.  Is the vortex in the middle?
