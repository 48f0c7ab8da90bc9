## From ode45 to madg_solve
##
## Question: what must change in a script that calls ode45, and what do you
## get for it?
##
## A pendulum is let go from 3 radians, almost upside down.  Its angle is known
## exactly, as an elliptic function, so we can measure the true error.

f = @(t, y) [y(2); -sin(y(1))];
y0 = [3; 0];
m = sin (y0(1) / 2) ^ 2;
exact = @(t) 2 * asin (sqrt (m) * ellipj (ellipke (m) - t, m));

## Only the name changes.  The arguments, the options and the results have the
## same form.

opts = odeset ("RelTol", 1e-5, "AbsTol", 1e-5);
[t45, y45] = ode45 (f, [0, 50], y0, opts);
[t, y] = madg_solve (f, [0, 50], y0, opts);
error_ode45 = max (abs (y45(:,1) - exact (t45)))
error_madg = max (abs (y(:,1) - exact (t)))

## Both errors are larger than the tolerance.  RelTol and AbsTol limit the error
## that each step adds, and not what those errors grow to.  The lesson "dual"
## shows how to control that.
##
## With one output you get the solution as a function of time, which madg_eval
## evaluates anywhere.  The option Stats tells how it was computed.

sol = madg_solve (f, [0, 50], y0, madg_set (opts, "Stats", "on"));
angle_at_10 = [madg_eval(sol, 10, 1), exact(10)]

## The steps are short where the pendulum swings through the bottom, and long
## where it lingers near the top.

figure ();
subplot (2, 1, 1);
madg_plot (sol);
title ("The pendulum's angle y_1 and its rate y_2");
subplot (2, 1, 2);
madg_plot (sol, "steps");

## Exercises
##
## 1. Solve with both tolerances at 1e-4, 1e-6, 1e-8 and 1e-10.  Does the error
##    follow the tolerance?  How fast does the number of steps grow?
## 2. Find the period with the option Events, as you would with ode45.  The
##    exact period is 4 * ellipke (m).
## 3. Solve backward from the state at t = 50 to t = 0.  Do you get y0 back?
