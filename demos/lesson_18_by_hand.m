## The method by hand
##
## Question: how little code does it take to give each component its own steps,
## and to estimate the error?
##
## Here is a slow component that is fed by a fast one, and the Jacobian.  This f
## takes a column of y for each of several times.

f = @(t, y) [y(2,:) - y(1,:); 20 * cos(20 * t) - y(1,:) .* y(2,:)];
J = @(y) [-1, 1; -y(2), -y(1)];
[T, y0, psi] = deal (2, [1; 0], [1; 1]);

## In mcG(1), each component is a straight line on each of its own steps, and
## rises by the integral of its f over that step.  Cut time into slabs, in which
## component i takes m(i) steps.  In a slab, guess U, integrate f (t, U) by the
## trapezoidal rule on the shortest steps, and draw each component through its
## own nodes.  Repeat until nothing changes.

function [t, U] = mcG1 (f, T, y0, slabs, m)
  M = max (m);
  t = linspace (0, T, slabs * M + 1);
  U = repmat (y0, size (t));
  for first = 1:M:slabs * M
    slab = first + (0:M);
    do
      old = U(:,slab);
      Y = U(:,first) + cumtrapz (t(slab), f (t(slab), old), 2);
      for i = 1:rows (U)
        own = 0:M/m(i):M;
        U(i,slab) = Y(i,own+1) * max (1 - abs (own' - (0:M)) * m(i) / M, 0);
      endfor
    until (norm (U(:,slab) - old, Inf) < 1e-12)
  endfor
endfunction

[t, U] = mcG1 (f, T, y0, 10, [1, 8]);

## The error in a weighted sum psi' * U (T) is the integral of R' * phi.  Here
## R = dU/dt - f (t, U) is the residual, and the dual phi solves
## dphi/dt = -J' * phi backward from phi (T) = psi.  R has nearly zero mean on
## each step, so phi must be known within the steps.  Cut each in 8 parts, and
## use the midpoint rule both for phi and for the integral.

function estimate = dual_estimate (f, J, t, U, psi)
  s = linspace (t(1), t(end), 8 * numel (t) - 7);
  V = interp1 (t, U', s)';
  [k, I, phi, estimate] = deal (s(2) - s(1), eye (rows (U)), psi, 0);
  for j = numel (s) - 1:-1:1
    middle = (V(:,j) + V(:,j+1)) / 2;
    R = (V(:,j+1) - V(:,j)) / k - f (s(j) + k / 2, middle);
    phi_middle = (I - k / 2 * J (middle)') \ phi;
    estimate += k * R' * phi_middle;
    phi = 2 * phi_middle - phi;
  endfor
endfunction

by_hand = dual_estimate (f, J, t, U, psi)

## That is all.  Given the same steps, madg_solve finds the same U, and
## madg_estimate nearly the same error.  A far more accurate solve by ode45
## shows that both are right.  (If the slow equation were not linear, the two U
## would differ a little, since madg integrates it by Gauss's rule.)

opts = madg_set ("Method", "cG", "Degree", 1, "FixedStep", T / 10 ./ [1; 8],
                 "RelTol", 1e-12, "AbsTol", 1e-12);
sol = madg_solve (f, [0, T], y0, opts);
difference = max (abs (madg_eval (sol, t) - U)(:))
by_madg = madg_estimate (sol, madg_set ("Goal", psi)).error
[s, y] = ode45 (f, [0, T], y0, odeset ("RelTol", 1e-8, "AbsTol", 1e-8));
true_error = psi' * (U(:,end) - y(end,:)')

figure ();
h = plot (s, y, "k:", t(1:8:end), U(1,1:8:end), "o-", t, U(2,:), ".-");
ylim ([-1.2, 1.7]);
xlabel ("time t");
legend (h(2:4), "exact", "U_1", "U_2", "location", "north",
        "orientation", "horizontal");

## Exercises
##
## 1. Double the number of slabs, twice.  What is the order?
## 2. Which helps more, halving the steps of the slow component or of the fast
##    one?
## 3. Subtract the estimate from psi' * U (T).  How much better is the result?
