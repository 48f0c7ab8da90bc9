## Answer 1.  Differences take two solves per parameter: 4 here, and 200 for 100
## parameters.  The dual takes one, whatever their number.

h = 1e-4;
differences = [misfit(guess + [h; 0]) - misfit(guess - [h; 0])
               misfit(guess + [0; h]) - misfit(guess - [0; h])] / (2 * h);
printf ("dual %.7f, differences %.7f\n", [slope, differences]');

## Answer 2.  Five or more.  What is left comes from the tolerances of the solver
## and of the optimiser.

recovered = fminunc (@(k) madg_gradient (f, [0, 4], y0, goal (clean), k), guess,
                     settings);
printf ("k = (%.8f, %.8f)\n", recovered);

## Answer 3.  No.  Exchanging the rates only scales B, so both fits are perfect.
## A small misfit does not prove that the parameters are right.

scaled = madg_set ("GoalTimes", times,
                   "Goal", @(Y, k) sumsq (k(3) * Y(2,:) - clean(2,:)));
starts = [3, 1; 1, 3; 1, 1];
for j = 1:2
  [fits(:,j), value] = fminunc (@(k) madg_gradient (f, [0, 4], y0, scaled, k),
                                starts(:,j), settings);
  printf ("rates (%.3f, %.3f), scale %.3f: misfit %.0e\n", fits(:,j), value);
endfor
