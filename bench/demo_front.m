## Solve a reaction front, as `make demo` does, and compare with Octave's own
## solvers at equal true error.

addpath (fullfile (fileparts (mfilename ("fullpath")), "support"));
setup = bench_setup ();
c = front_case (setup, 1000);
p = c.problem;

printf ("A reaction front on %d nodes:\n\n", numel (p.y0));
printf ("  f = %s;\n", func2str (p.f));
printf ("  sol = madg_solve (f, [0, 1], u0, odeset (\"RelTol\", 1e-7, \"AbsTol\", 1e-7));\n\n");

opts = odeset ("RelTol", 1e-7, "AbsTol", 1e-7);
[seconds, sol] = fastest_run (@() madg_solve (p.f, p.tspan, p.y0, opts));
printf ("  error       %.1e in the max norm, against Dormand-Prince at 1e-13\n",
        c.error (sol.y(:,end)));
printf ("  time        %s, tracing included\n", time_text (seconds));
printf ("  traced      %s\n", merge (sol.stats.traced, "yes", ["no: ", sol.stats.note]));
printf ("  steps       %d to %d for a component\n", min (sol.stats.steps),
        max (sol.stats.steps));
printf ("  efficiency  %.1f times fewer elements than with one step for all\n\n",
        sol.stats.efficiency);

printf ("Time to reach an error of %g:\n\n", c.target);
c.solvers = {"madg", "ode45", "lsode Adams"};
c.diagram = false;
results = compare_solvers (setup, c);
printf ("\nmadg_solve is %.1f times as fast as the faster of ode45 and lsode.\n",
        min ([results(2:end).seconds]) / results(1).seconds);
