## Answer 1.  They agree, as far as the solution that the dual is linearised
## around is right.

derivative = f (12, exact (12)) / f (0, y0);
printf ("phi (0) = %.0f, exact derivative = %.0f\n", magnification, derivative);

## Answer 2.  Much smaller.  All solutions approach 1, so early errors are
## forgotten, and phi (0) is now below 1.

longer = madg_solve (f, [0, 30], y0, opts);
late_error = longer.y(end) - exact (30)
late_magnification = madg_eval (madg_dual (longer, madg_set ("Goal", 1)), 0)

## Answer 3.  The dual now starts from zero and is driven by the integrand.

goal = madg_set ("Goal", 0, "GoalIntegrand", @(t, y) y);
estimated = madg_estimate (sol, goal).error
computed = quadgk (@(t) madg_eval (sol, t)', 0, 12, "Waypoints", sol.x(2:end-1));
actual = computed - log (1 + y0 * (exp (12) - 1))
