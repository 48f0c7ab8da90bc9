## Large stiff problems: a front whose diffusion is stiff, and the growth of
## the work on the heat equation.

function text = bench_stiff (setup)

  c = front_case (setup, merge (setup.quick, 7000, 50000), 5e-4);
  c.solvers = {"madg", "madg off", "CVODE BDF"};
  c.limit = 30;
  text = [comparison(setup, "The front with ten times finer spacing", {c}), ...
          "\n", heat_scaling(setup)];

endfunction

function text = heat_scaling (setup)

  table = {};
  for n = 10 .^ (2:merge (setup.quick, 3, 5))
    p = madg_problem ("heat", n);
    run = run_alone ({"heat", n}, {"RelTol", 1e-6, "AbsTol", 1e-6});
    table(end+1,:) = alone_row (sprintf ("%d", n), run, p.exact (p.tspan(end)));
  endfor
  text = ["## The heat equation with a point source\n\n", ...
          "Tolerances 1e-6.  Peak memory is that of the whole process.\n\n", ...
          markdown_table(alone_row ("nodes"), table)];

endfunction
