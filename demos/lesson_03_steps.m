## Individual steps
##
## Question: must a whole system slow down for one fast part?
##
## Ten masses are joined by springs.  The first is 10000 times lighter than the
## others, so it vibrates 100 times faster.  Components 1 to 10 are the
## positions, and 11 to 20 the velocities.

p = madg_problem ("chain", "N", 10, "Moving", true, "T", 5);
opts = madg_set ("RelTol", 1e-5, "AbsTol", 1e-5, "MultiAdaptive", "on");
sol = madg_solve (p.f, p.tspan, p.y0, opts);
shared = madg_solve (p.f, p.tspan, p.y0, madg_set (opts, "MultiAdaptive", "off"));

## One step of one component is an element.  With a step shared by all, every
## mass takes the steps that the light one needs.  With individual steps only
## the light mass does, and the nearest ones, which it shakes.

printf ("%8s %10s %10s\n", "mass", "shared", "individual");
printf ("%8d %10d %10d\n", [1:10; shared.stats.steps(11:20)';
                            sol.stats.steps(11:20)']);
elements = [shared.stats.nelements, sol.stats.nelements]
errors = max (abs ([shared.y(1:10,end), sol.y(1:10,end)] - p.yref(1:10)))

## All components meet at the ends of a time slab.  Inside it, each has its own
## elements, drawn here as bricks.

figure ();
madg_plot (sol, "solution", "Components", [1, 2, 10]);
title ("Positions of the light mass and of two heavy ones");
figure ();
madg_plot (sol, "slabs");
title ("Time slabs");

## Exercises
##
## 1. Make the chain 10, 100 and 1000 masses long.  Do the steps of the light
##    mass change?  How does sol.stats.efficiency, the gain in elements, change?
## 2. Set "LightMass" to 1e-2, 1e-4 and 1e-6.  Predict how the number of steps of
##    the light mass grows.
## 3. Is there anything to gain on madg_problem ("lorenz")?
