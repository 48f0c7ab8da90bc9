## The solar system and energy
##
## Question: does it matter whether a method conserves energy?
##
## We follow the Sun, the Earth and the Moon for ten years, with steps of about
## nine hours.  cG(2) has order 4.  dG(2) has order 5, but its jumps lose energy.

p = madg_problem ("moon", "T", 10);
tight = madg_set ("RelTol", 1e-13, "AbsTol", 1e-13);
fixed = @(method) madg_set (tight, "Method", method, "Degree", 2,
                            "FixedStep", 0.001);
t = 0:0.01:10;
[~, reference] = madg_solve (p.f, t, p.y0, tight);
[~, cG] = madg_solve (p.f, t, p.y0, fixed ("cG"));
[~, dG] = madg_solve (p.f, t, p.y0, fixed ("dG"));

## Components 7 to 9 are the position of the Moon, in astronomical units.  We take
## its largest error so far, in kilometres.

km = 1.496e8;
miss = @(y) km * cummax (vecnorm (y(:,7:9) - reference(:,7:9), 2, 2));
drift = @(y) (p.energy (y') - p.energy (p.y0))' / abs (p.energy (p.y0));

figure ();
subplot (2, 1, 1);
plot (t, 1e12 * [drift(cG), drift(dG)]);
xlabel ("time in years");
ylabel ("energy drift in 10^{-12}");
subplot (2, 1, 2);
plot (t, [miss(cG), miss(dG)]);
xlabel ("time in years");
ylabel ("error of the Moon in km");
legend ("cG(2)", "dG(2)", "location", "northwest");

## The energy of cG only wavers, so the Moon keeps a steady pace, and the small
## shifts of each step add up like t.  With the drifting energy of dG its period
## drifts too, and the error grows like t^2.  The method of higher order loses in
## the end.  These are the measured powers of t:

late = t > 1;
growth = @(y) polyfit (log (t(late)'), log (miss (y)(late)), 1)(1);
power_cG = growth (cG)
power_dG = growth (dG)

## Exercises
##
## 1. Predict both errors after 30 years, and check.
## 2. madg_problem ("solar") has the Sun, Mercury, Venus, the Earth, the Moon and
##    six more planets.  Solve it for two years with MultiAdaptive "on".  Which
##    bodies take the most steps?
## 3. How does the energy error of dG(2) change when the step is halved?
