## Answer 1.  Yes.  About four digits go in every ten units of time, and at
## T = 50 few or none are left.

p = madg_problem ("lorenz", "T", 50);
sol = madg_solve (p.f, p.tspan, p.y0, tight);
T = p.reference(2:end,1)';
errors = vecnorm (madg_eval (sol, T) - p.reference(2:end,2:end)');
printf ("T = %d: error %.1e\n", [T; errors]);

## Answer 2.  It returns its best solution, and warns that double precision cannot
## meet the tolerance.

warning ("off", "backtrace", "local");
sol = madg_solve (p.f, [0, 60], p.y0, madg_set ("GlobalTol", 1e-3));
[~, identifier] = lastwarn ();

## Answer 3.  Twice the digits give only about twice the time.

quadruple_horizon = (log10 (2^112) - trend(2)) / trend(1)
