## Answer 1.  The steps of ode45 grow in proportion to lambda, to about three
## billion.  madg_solve needs a few dozen.

ode45_would_take = steps(end,1) * 1e9 / lambdas(end)
madg_takes = madg_solve (f, [0, 10], 0, [], 1e9).stats.nsteps

## Answer 2.  With z = 250 the factor is -0.984.  The transient changes sign at
## each step, and half of it is left after all 40.

z = 0.25 * 1000;
predicted = abs ((1 - z/2) / (1 + z/2)) ^ 40
measured = errors(1)

## Answer 3.  The steps grow with t, over more than twelve powers of ten.

p = madg_problem ("rober");
sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("AbsTol", 1e-14));
step_ratio = max (diff (sol.x)) / min (diff (sol.x))
figure ();
subplot (2, 1, 1);
madg_plot (sol);
title ("Robertson's reactions");
subplot (2, 1, 2);
madg_plot (sol, "steps");
