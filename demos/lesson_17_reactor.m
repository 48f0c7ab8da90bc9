## A system that flows, diffuses and reacts
##
## Question: does a faster reaction always give more product?
##
## Two streams enter a channel side by side, at speed 1.  The upper one carries
## A and the lower one B, and where they mix, A + B turns into C.  Each of the
## three concentrations obeys
##
##   du/dt + du/dx - epsilon div grad u = -r, -r or r,   where r = rate * A * B.
##
## The transport is the same for all three, so one form serves each.  Only the
## source couples them.  Its u has a column for each field.

epsilon = 0.005;
transport = @(u, v, du, dv, x) du(:,1) .* v + epsilon * dot (du, dv, 2);
reaction = @(rate) @(t, x, u) rate * u(:,1) .* u(:,2) .* [-1, -1, 1];

## The cells are smallest where the streams meet.  The concentrations are given
## at the inlet, where A is 1 and B is b.  The channel starts empty.

y = 0.4 * sinh (3 * (-10:10) / 10) / sinh (3);
[x, cells] = madg_mesh (((0:24) / 24) .^ 2, y);
inlet = @(b) @(t, x) (1 + sign (x(:,2)) .* [1, -1, 0]) .* [1, b, 0] / 2;
reactor = @(rate, b) madg_lines (x, cells, {transport, transport, transport}, 0,
                                 "Source", reaction (rate),
                                 "Dirichlet", @(x) x(:,1) == 0,
                                 "BoundaryValue", inlet (b));
settle = @(p) p.values (3, madg_solve (p.f, [0, 3], p.y0,
                                       madg_set ("AbsTol", 1e-3)).y(:,end));

## By t = 3 the channel has been flushed three times, and nothing changes any
## more.  The yield is the integral of C over the outlet.

outlet = madg_assemble (x, cells, @(v, dv, x) v, "Boundary", @(x) x(:,1) == 1);
rates = 10 .^ (-1:3);
for j = 1:numel (rates)
  p = reactor (rates(j), 1);
  u = settle (p);
  yields(j) = outlet' * u(:,3);
  printf ("rate %6g: yield %.4f\n", rates(j), yields(j));
endfor

## The yield levels off.  A fast reaction uses up A and B as soon as they meet,
## in a thin sheet, as in a candle's flame.  Then it must wait for diffusion to
## bring more.  The limit has a closed form, because the reaction cancels from
## A - B, which spreads as erf (y / sqrt (4 epsilon x)).

limit = 2 * sqrt (epsilon / pi)

figure ();
madg_plot (u, "field", "Problem", p, "Field", 3);
title ("The product C, at the rate 1000");
figure ();
subplot (2, 1, 1);
plot (y, u(x(:,1) == 1,:));
axis ([-0.4, 0.4, -0.1, 1.8]);
xlabel ("y at the outlet");
legend ("A", "B", "C", "location", "north", "orientation", "horizontal");
subplot (2, 1, 2);
semilogx (rates, yields, "o-", rates([1, end]), [limit, limit], "k:");
ylim ([0, 0.1]);
xlabel ("rate");
ylabel ("yield");

## Exercises
##
## 1. A slow reaction hardly changes A and B, so A B = (1 - erf^2) / 4.
##    Integrate that over the channel to predict the yield at the rate 0.1.
## 2. Which other sum of A, B and C does the reaction leave alone?  Check its
##    value.
## 3. Feed in three times as much B.  Where does the sheet meet the outlet?
