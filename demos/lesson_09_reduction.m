## Model reduction
##
## Question: what can be done when a vibration is too fast for any step?
##
## A slow mass u1 is pushed by the square of a fast vibration u2:
##
##   u1'' + u1 = u2^2 / 2,   u2'' + kappa u2 = 0,   u2 (0) = 1.
##
## With kappa = 1e18 there are 16 billion periods before t = 100.

p = madg_problem ("two-scale", "Kappa", 1e18, "T", 100);

## The average of u2 is zero, so it is tempting to leave it out.  Then nothing
## pushes u1, and it stays at rest.  But the average of a square is not the square
## of the average: u2^2 / 2 is 1/4 in the mean, so u1 is (1 - cos (t)) / 4.
##
## madg_reduce finds this by itself.  It resolves a few periods, measures the
## mean force that the averages miss, and adds it to f as a subgrid term.

[t, u, model] = madg_reduce (p.f, p.tspan, p.y0);
window = model.window
eliminated = model.fast(:)'
subgrid_force = model.subgrid(3,1)
true_error = max (abs (u(:,1) - (1 - cos (t)) / 4))

## Compare the two time axes.

brief = madg_solve (p.f, [0, model.window], p.y0);
figure ();
subplot (2, 1, 1);
madg_plot (brief, "solution", "Components", 2);
title ("The vibration u_2, during one averaging window");
subplot (2, 1, 2);
plot (t, u(:,1), t(1:4:end), (1 - cos (t(1:4:end))) / 4, ".");
ylim ([0, 0.8]);
xlabel ("time t");
ylabel ("slow mass u_1");
legend ("reduced model", "(1 - cos t) / 4", "location", "north",
        "orientation", "horizontal");

## Exercises
##
## 1. Start from u2 (0) = 2.  Predict the subgrid force, then look.
## 2. With kappa = 1e6 the full system can still be solved until t = 10.  How many
##    steps does it take, and how far is the reduced u1 from it?
## 3. What does madg_reduce do with kappa = 4?
