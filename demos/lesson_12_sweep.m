## Thousands of solves at once
##
## Question: how does the answer change with the parameters?
##
## The Roessler system has one parameter c.  For small c it settles on a simple
## loop.  To see what happens for other c, we note x each time it has a maximum,
## which is an event: the slope -y - z falls through zero.  madg_sweep solves
## one member for each column of its last argument.

roessler = @(t, u, c) [-u(2) - u(3); u(1) + 0.2 * u(2)
                       0.2 + u(3) * (u(1) - c)];
peak = madg_set ("RelTol", 1e-5,
                 "Events", @(t, u, c) deal (-u(2) - u(3), false, -1));
c = linspace (2, 6, 200);
[~, ~, info] = madg_sweep (roessler, [0, 450], [1; 1; 0], peak, c);

## info.ke tells whose each event is.  We leave out the early ones, while the
## start still shows.  One maximum splits into two, then four, and then chaos
## sets in, with windows of order.

late = info.te > 300;
figure ();
plot (c(info.ke(late)), info.ye(late,1), ".", "markersize", 2);
xlabel ("parameter c");
ylabel ("maxima of x");

## Parameters are seldom known exactly.  In an epidemic, the susceptible S fall
## ill at the rate beta S I, and the ill I recover at the rate gamma.  Let both
## be uncertain by about 15%, and draw 5000 pairs.

sir = @(t, y, p) [-p(1) * y(1) * y(2); p(1) * y(1) * y(2) - p(2) * y(2)];
y0 = [0.999; 0.001];
best = [0.3; 0.1];
randn ("state", 1);
P = best .* exp (0.15 * randn (2, 5000));
[t, Y] = madg_sweep (sir, 0:120, y0, [], P);

## Y(:,:,k) is the solution of member k.  On each day, nine of ten members lie
## within the band.

ill = squeeze (Y(:,2,:));
band = sort (ill, 2)(:,[250, 2500, 4750]);
[~, y] = madg_solve (sir, t, y0, [], best);
figure ();
h = fill ([t; flipud(t)], [band(:,1); flipud(band(:,3))], [0.8, 0.87, 1],
          "edgecolor", "none");
hold on;
h(2:3) = plot (t, mean (ill, 2), "b-", t, y(:,2), "k--");
xlabel ("days");
ylabel ("share of people ill");
legend (h, "90% of the members", "mean of the members", "best parameters");

## Exercises
##
## 1. Between which c does the single maximum split in two?  Sweep a narrow
##    range, and solve for longer, since the splitting is slow there.
## 2. The mean curve peaks lower than the curve of the best parameters.  Is the
##    mean of the peaks lower too?  Use the option "Reduce" to keep only those.
## 3. The peak is I0 + S0 - (1 + log (R S0)) / R, where R = beta / gamma.  Which
##    matters more for the mean peak, the error of the solver or that of having
##    only 5000 members?
