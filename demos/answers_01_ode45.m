## Answer 1.  The error falls with the tolerance.  The number of steps hardly
## grows, because madg_solve raises the degree of its polynomials instead.

tolerances = [1e-4, 1e-6, 1e-8, 1e-10];
for j = 1:4
  trial = madg_solve (f, [0, 50], y0,
                      odeset ("RelTol", tolerances(j), "AbsTol", tolerances(j)));
  errors(j) = max (abs (trial.y(1,:) - exact (trial.x)));
  steps(j) = trial.stats.nsteps;
  printf ("tolerance %.0e: error %.1e in %d steps of %s\n",
          tolerances(j), errors(j), steps(j), trial.stats.method);
endfor

## Answer 2.  The angle falls through zero once in each period.

tight = odeset ("RelTol", 1e-10, "AbsTol", 1e-10);
falling = @(t, y) deal (y(1), false, -1);
[~, ~, te] = madg_solve (f, [0, 50], y0, madg_set (tight, "Events", falling));
period = te(2) - te(1);
printf ("computed %.7f, exact %.7f\n", period, 4 * ellipke (m));

## Answer 3.  Nearly: the way back adds errors of its own.

back = madg_solve (f, [50, 0], sol.y(:,end), opts);
missed_by = norm (back.y(:,end) - y0)
