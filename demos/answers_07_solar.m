## Answer 1.  Three times as long gives 3 times the error with cG, and 9 times
## with dG.

predicted = [3 * miss(cG)(end), 9 * miss(dG)(end)]
moon = @(opts) madg_eval (madg_solve (p.f, [0, 30], p.y0, opts), 0:0.01:30, 7:9);
truth = moon (tight);
measured = km * [max(vecnorm (moon (fixed ("cG")) - truth)), ...
                 max(vecnorm (moon (fixed ("dG")) - truth))]

## Answer 2.  The Moon and the inner planets.  The outer planets take several
## times fewer, though not in proportion to their periods: they feel the pull of
## the fast bodies too.

planets = madg_problem ("solar", "T", 2);
sol = madg_solve (planets.f, planets.tspan, planets.y0,
                  madg_set ("RelTol", 1e-6, "AbsTol", 1e-6, "MultiAdaptive", "on"));
steps = sol.stats.steps(1:3:33)';
names = {"Sun", "Mercury", "Venus", "Earth", "Moon", "Mars", "Jupiter", ...
         "Saturn", "Uranus", "Neptune", "Pluto"};
printf ("%8s %5d\n", [names; num2cell(steps)]{:});

## Answer 3.  It falls by about 2^5 = 32, as the order says.

[~, finer] = madg_solve (p.f, t, p.y0, madg_set (fixed ("dG"), "FixedStep", 0.0005));
ratio = drift (dG)(end) / drift (finer)(end)
