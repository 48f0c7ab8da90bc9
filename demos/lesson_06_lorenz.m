## How far can the Lorenz system be computed?
##
## Question: a chaotic system magnifies every error.  Up to what time can we
## still get the right answer, and know that we have?
##
## The gallery has reference values, computed in 70 digits.  At T = 20, ode45 with
## tolerances of 1e-6 is far off, and says nothing.

p = madg_problem ("lorenz", "T", 20);
[~, y] = ode45 (p.f, p.tspan, p.y0, odeset ("RelTol", 1e-6, "AbsTol", 1e-6));
error_ode45 = norm (y(end,:)' - p.yref)

## GlobalTol bounds the error at the end instead.

sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("GlobalTol", 1e-6));
error_madg = norm (sol.y(:,end) - p.yref)
bound = sol.estimate.bound

## The stability factor S (T), the integral of the size of the dual, tells how
## much the residuals can be magnified by time T.

p = madg_problem ("lorenz", "T", 40);
tight = madg_set ("RelTol", 1e-14, "AbsTol", 1e-14);
sol = madg_solve (p.f, p.tspan, p.y0, tight);
est = madg_estimate (sol, madg_set ("StabilityGrowth", "on"));

figure ();
subplot (2, 1, 1);
madg_plot (sol, "solution", "Components", 1);
subplot (2, 1, 2);
madg_plot (est, "stability");

## While the solution circles one side, S grows slowly.  Once it begins to switch
## sides, S gains a digit every two or three units of time.  Rounding leaves a
## residual of about eps at best, so all digits are lost when S reaches 1 / eps.

chaotic = est.growth.T > 20;
trend = polyfit (est.growth.T(chaotic), log10 (est.growth.S(chaotic)), 1);
digits_lost_per_time = trend(1)
horizon = (log10 (1 / eps) - trend(2)) / trend(1)

## Exercises
##
## 1. With the tight options, measure the true error at T = 20, 30, 40 and 50.
##    Does it agree with the horizon?
## 2. Ask for GlobalTol 1e-3 at T = 60.  What does madg_solve say?
## 3. How far would one get in quadruple precision, where eps is 2^-112?
