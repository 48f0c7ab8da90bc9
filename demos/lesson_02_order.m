## cG, dG and order
##
## Question: how fast does the error fall when the steps get shorter?
##
## A Galerkin method looks for a polynomial U of degree q on each step, such
## that the residual U' - f (t, U) is orthogonal to a set of test polynomials.
## In cG(q) the pieces join continuously.  In dG(q) they may jump, which leaves
## room for one more condition.  At the ends of steps of length k, theory says
## that the error is like k^(2q) for cG(q), and like k^(2q+1) for dG(q).
##
## We test this on three oscillators with a known solution.  FixedStep turns
## step control off.

p = madg_problem ("convergence");
solve = @(method, q, k) madg_solve (p.f, p.tspan, p.y0,
                                    madg_set ("Method", method, "Degree", q,
                                              "FixedStep", k, "RelTol", 1e-13,
                                              "AbsTol", 1e-13));
final_error = @(sol) norm (sol.y(:,end) - p.yref);

## The order is the slope of the error against k, on logarithmic scales.

schemes = {"cG", 1; "dG", 1; "cG", 2; "dG", 2; "cG", 3};
k = 2 .^ -(2:6);
[names, errors, order] = deal ({}, [], []);
for i = 1:rows (schemes)
  names{i} = sprintf ("%s(%d)", schemes{i,:});
  errors(i,:) = arrayfun (@(k) final_error (solve (schemes{i,:}, k)), k);
  order(i) = log2 (errors(i,end-1) / errors(i,end));
  printf ("%s has order %.2f\n", names{i}, order(i));
endfor

figure ();
loglog (k, errors, "o-");
xlabel ("step k");
ylabel ("error at t = 1");
legend (names, "location", "southeast");
title ("Each line is one order steeper than the one above");

## Exercises
##
## 1. Predict the orders of dG(0) and cG(4), then measure them.
## 2. FixedStep may give each component its own step: k * p.steps gives the
##    second oscillator k/2 and the third k/4.  Does cG(2) keep its order?
## 3. Take 100 steps of length 0.1 on madg_problem ("oscillator") with cG(1),
##    dG(0) and dG(1).  What happens to the energy, p.energy (y)?
