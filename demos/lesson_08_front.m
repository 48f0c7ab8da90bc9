## From a weak form to a moving front
##
## Question: how fast does a reaction spread, and where is the work?
##
## A substance u diffuses and reacts: du/dt = epsilon u'' + rate u^2 (1 - u), with
## no flux at the ends.  Multiply by a test function v and integrate by parts:
##
##   (du/dt, v) + (epsilon u', v') = (rate u^2 (1 - u), v)   for all v.
##
## With piecewise linear u and v, the second term becomes a matrix A.  Lumping
## turns the first into a weight per node, and we have one equation per node.

[epsilon, rate] = deal (0.01, 1000);
[x, cells] = madg_mesh (0:0.002:2);
diffusion = @(u, v, du, dv, x) epsilon * dot (du, dv, 2);
A = madg_assemble (x, cells, diffusion);
weights = madg_assemble (x, cells, @(v, dv, x) v);
f = @(t, u) -(A * u) ./ weights + rate * u.^2 .* (1 - u);

u0 = double (x < 0.2);
opts = madg_set ("RelTol", 1e-5, "AbsTol", 1e-5, "MultiAdaptive", "on");
sol = madg_solve (f, [0, 0.6], u0, opts);

## Behind the front u is 1 and ahead of it 0, so the integral of u is the front's
## position.  The equation has a travelling wave of speed
## sqrt (epsilon * rate / 2).

speed = diff (weights' * madg_eval (sol, [0.2, 0.6])) / 0.4
exact_speed = sqrt (epsilon * rate / 2)

## Only the nodes at the front need short steps, and the short steps travel with
## it.  A shared step would take this many times more elements:

gain = sol.stats.efficiency

figure ();
subplot (2, 1, 1);
plot (x, madg_eval (sol, 0:0.2:0.6));
ylim ([-0.1, 1.1]);
xlabel ("x");
ylabel ("u");
title ("The front at t = 0, 0.2, 0.4 and 0.6, from left to right");
subplot (2, 1, 2);
madg_plot (sol, "map");

## Exercises
##
## 1. The speed is a little off.  Is the mesh or the solver to blame?  Try the
##    spacings 0.004, 0.002 and 0.001, and find the order.  madg_lines does the
##    assembly in one call.
## 2. Make the line four times as long.  What happens to the gain?
## 3. The same weak form holds in two dimensions.  With rate = 50, let a quarter
##    disc of radius 0.3 grow in the unit square until t = 1.  Is its edge faster
##    or slower than a straight front?
