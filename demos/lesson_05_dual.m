## The dual and the true error
##
## Question: how wrong is the answer, when there is no exact one to compare with?
##
## The logistic equation grows from a small seed.  We do know its solution, but
## will use it only to check the estimate.

f = @(t, y) y * (1 - y);
y0 = 1e-5;
exact = @(t) 1 ./ (1 + (1 / y0 - 1) * exp (-t));
opts = madg_set ("Method", "cG", "Degree", 2, "RelTol", 1e-4, "AbsTol", 1e-4);
sol = madg_solve (f, [0, 12], y0, opts);
true_error = sol.y(end) - exact (12)

## The computed U leaves a residual R = U' - f (t, U).  What a residual at time t
## does to the result at T is told by the dual solution phi, which solves the
## linearised equation backward: -phi' = J' phi, with phi (T) = 1.  Then
##
##   error at T = integral of R phi dt.
##
## The option Goal gives phi (T).

dual = madg_dual (sol, madg_set ("Goal", 1));
est = madg_estimate (sol, dual);
dual_weighted_residual = est.prediction
bound = est.bound

## The integral rests on a linearisation, so madg checks it: it also solves the
## equation of the error itself, by correcting U on its own steps with a higher
## degree.  Where the two agree, est.error is the integral.  In doubt, it is from
## an independent and far more accurate solve.  A seed that grows from below
## AbsTol is such a doubt, and est.source tells.

estimated_error = est.error
found_by = est.source

## Here phi is huge at the start: a slip that AbsTol allows there is magnified
## this many times.

magnification = madg_eval (dual, 0)

figure ();
subplot (2, 1, 1);
madg_plot (sol, "errorbars");
title ("The error shows late, but is caused early");
subplot (2, 1, 2);
madg_plot (dual);

## GlobalTol asks for the true error.  The solver estimates it, and solves again
## with shorter steps where residual times dual is large.

controlled = madg_solve (f, [0, 12], y0, madg_set ("Method", "cG", "Degree", 2,
                                                   "GlobalTol", 1e-6));
controlled_error = controlled.y(end) - exact (12)

figure ();
stairs (sol.x, diff (sol.x)([1:end, end]), "linewidth", 1.5);
hold on;
stairs (controlled.x, diff (controlled.x)([1:end, end]), "linewidth", 1.5);
set (gca (), "yscale", "log");
ylim ([0.01, 10]);
xlabel ("t");
ylabel ("step");
legend ("AbsTol", "GlobalTol", "location", "northeast");
title ("AbsTol allows its longest steps where the dual is largest");

## Exercises
##
## 1. phi (0) is the derivative of y (T) with respect to y0.  For this equation
##    that is f (T, y (T)) / f (0, y0).  Check it.
## 2. Solve until T = 30 with the first options.  Is the error larger or smaller
##    than at T = 12?  Let the dual explain.
## 3. The goal need not be the final value.  Use the options "Goal", 0 and
##    "GoalIntegrand" to estimate the error in the integral of y, which is exactly
##    log (1 + y0 * (exp (12) - 1)).
