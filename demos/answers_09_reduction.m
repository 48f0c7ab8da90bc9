## Answer 1.  The mean of (2 cos (w t))^2 / 2 is 1: twice the amplitude gives four
## times the force.

[~, ~, model] = madg_reduce (p.f, p.tspan, [0; 2; 0; 0]);
doubled_force = model.subgrid(3,1)

## Answer 2.  The full system takes thousands of steps, and ten times as many for
## each factor of 100 in kappa.  The slow mass moves the same in both.

p = madg_problem ("two-scale", "Kappa", 1e6, "T", 10);
full_system = madg_solve (p.f, p.tspan, p.y0, madg_set ("RelTol", 1e-6));
[t, u] = madg_reduce (p.f, p.tspan, p.y0);
full_steps = max (full_system.stats.steps)
difference = max (abs (u(:,1)' - madg_eval (full_system, t, 1)))

## Answer 3.  A vibration only twice as fast as the slow mass cannot be averaged.
## madg_reduce says so, and solves the full system.

p = madg_problem ("two-scale", "Kappa", 4, "T", 10);
warning ("off", "backtrace", "local");
[~, ~, model] = madg_reduce (p.f, p.tspan, p.y0);
reduced = model.reduced
