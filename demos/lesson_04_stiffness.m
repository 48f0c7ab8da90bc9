## Stiffness
##
## Question: why does ode45 crawl on some problems whose solution is smooth?
##
## From y (0) = 0, the solution of this equation is cos (t) - exp (-lambda t).
## After a brief transient it is the same gentle curve for any large lambda.

f = @(t, y, lambda) -lambda * (y - cos (t)) - sin (t);

## An explicit method is stable only for steps below about 3 / lambda, even when
## the transient is long gone.  Such a problem is called stiff.  madg_solve
## notices, and changes from fixed-point iteration to Newton's method.

lambdas = [1, 10, 100, 1000];
steps = [];
for j = 1:numel (lambdas)
  g = @(t, y) f (t, y, lambdas(j));
  explicit = ode45 (g, [0, 10], 0);
  sol = madg_solve (g, [0, 10], 0);
  steps(j,:) = [numel(explicit.x), numel(sol.x)] - 1;
  printf ("lambda = %4d: ode45 takes %4d steps, madg_solve %2d (%s)\n",
          lambdas(j), steps(j,:), sol.stats.iteration);
endfor

figure ();
subplot (2, 1, 1);
loglog (lambdas, steps, "o-");
xlabel ("\\lambda");
ylabel ("number of steps");
legend ("ode45", "madg", "location", "northwest");

## Being stable is not enough.  Force long steps over the transient: cG(1) does
## not blow up, but it rings, while dG(1) damps the transient at once.  This is
## why madg_solve turns to dG on stiff problems.

forced = @(method) madg_set ("Method", method, "Degree", 1, "FixedStep", 0.25);
cG = madg_solve (f, [0, 10], 0, forced ("cG"), 1000);
dG = madg_solve (f, [0, 10], 0, forced ("dG"), 1000);
errors = abs ([cG.y(end), dG.y(end)] - cos (10))

subplot (2, 1, 2);
plot (cG.x, cG.y, ".-", dG.x, dG.y, ".-");
ylim ([-2, 4]);
xlabel ("time t");
ylabel ("y, for \\lambda = 1000");
legend ("cG(1)", "dG(1)", "location", "north", "orientation", "horizontal");

## Exercises
##
## 1. How many steps would ode45 need for lambda = 1e9?  How many does
##    madg_solve take?
## 2. One step of cG(1) multiplies the transient by (1 - z/2) / (1 + z/2), where
##    z = k lambda.  Use this to predict the error of cG(1) above.
## 3. Robertson's reactions, madg_problem ("rober"), run until t = 1e11.  Solve
##    them with AbsTol 1e-14, plot the steps, and compare the longest with the
##    shortest.
