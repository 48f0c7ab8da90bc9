## Finding a control
##
## Question: how should one push a swing to bring it to rest with little effort?
##
## The force on a pendulum is constant on each of 12 pieces of the time from 0 to
## 6.  The 12 values u are the parameters.

pieces = 12;
force = @(t, u) u(min (floor (t * numel (u) / 6) + 1, numel (u)));
f = @(t, y, u) [y(2); -sin(y(1)) + force(t, u)];
y0 = [1; 0];

## The cost is a penalty on what is left of the swing at the end, plus the
## integral of the squared force.  One dual solve gives all 12 derivatives.

opts = madg_set ("Goal", @(y) 100 * sumsq (y),
                 "GoalIntegrand", @(t, y, u) force (t, u) ^ 2);
cost = @(u) madg_gradient (f, [0, 6], y0, opts, u);
cost_of_doing_nothing = cost (zeros (pieces, 1))

settings = optimset ("GradObj", "on", "TolFun", 1e-9);
[u, least_cost] = fminunc (cost, zeros (pieces, 1), settings);
least_cost

## The best force opposes the velocity, as a brake would.

sol = madg_solve (f, [0, 6], y0, [], u);
left_over = norm (sol.y(:,end))

figure ();
subplot (2, 1, 1);
madg_plot (sol);
title ("The angle y_1 and its rate y_2");
subplot (2, 1, 2);
stairs (linspace (0, 6, pieces + 1), u([1:end, end]));
xlabel ("time t");
ylabel ("force u");

## Exercises
##
## 1. How much do 3, 6 and 24 pieces cost?  Why can doubling their number never
##    cost more?
## 2. Limit the force to 0.25 in size, with sqp.  On how many pieces is it at the
##    limit, and what does that cost?
## 3. Pontryagin's principle says that the best force is -phi_2 / 2, where phi is
##    the dual.  Compare u with the mean of that over each piece.
