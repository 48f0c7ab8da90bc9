## Answer 1.  The light mass takes about the same steps in any chain.  The gain
## grows with the chain, towards the ratio of the long steps to the short.

sizes = [10, 100, 1000];
for j = 1:3
  p = madg_problem ("chain", "N", sizes(j), "Moving", true, "T", 5);
  stats = madg_solve (p.f, p.tspan, p.y0, opts).stats;
  [light_steps(j), gain(j)] = deal (max (stats.steps), stats.efficiency);
  printf ("%4d masses: %d steps for the light one, gain %.1f\n",
          sizes(j), light_steps(j), gain(j));
endfor

## Answer 2.  The frequency is sqrt (2 / mass), so a mass 100 times lighter takes
## roughly 10 times as many steps.

masses = [1e-2, 1e-4, 1e-6];
for j = 1:3
  p = madg_problem ("chain", "N", 10, "Moving", true, "LightMass", masses(j),
                    "T", 5);
  fast_steps(j) = max (madg_solve (p.f, p.tspan, p.y0, opts).stats.steps);
  printf ("mass %.0e: %d steps\n", masses(j), fast_steps(j));
endfor

## Answer 3.  No.  All three components change on the same time scale, so the
## gain is near 1.  By default madg_solve finds this out, and shares the steps.

p = madg_problem ("lorenz");
lorenz_gain = madg_solve (p.f, p.tspan, p.y0, opts).stats.efficiency
