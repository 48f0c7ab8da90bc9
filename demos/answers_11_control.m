## Answer 1.  The finer pieces can copy any force that the coarser ones give, so
## the cost only falls, and by less each time.

counts = [3, 6, 12, 24];
for j = 1:4
  [~, costs(j)] = fminunc (cost, zeros (counts(j), 1), settings);
  printf ("%2d pieces cost %.4f\n", counts(j), costs(j));
endfor

## Answer 2.  The force is at its limit much of the time, and the cost rises.  sqp
## takes the gradient as a function of its own.

limit = 0.25 * ones (size (u));
[limited, limited_cost] = sqp (u / 2, {cost, @(u) nthargout (2, cost, u)}, [], [],
                               -limit, limit);
at_the_limit = nnz (abs (limited) > 0.2499)
limited_cost

## Answer 3.  They agree.  The derivative of the cost with respect to u(j) is the
## integral of 2 u(j) + phi_2 over piece j, and at the best u it is zero.

accurate = madg_solve (f, [0, 6], y0, madg_set ("RelTol", 1e-8, "AbsTol", 1e-8), u);
phi = madg_eval (madg_dual (accurate, opts), 0.0025:0.005:6, 2);
from_the_dual = -mean (reshape (phi, [], pieces))' / 2;
printf ("%8.4f %8.4f\n", [u, from_the_dual]');
