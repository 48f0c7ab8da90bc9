## What "auto" costs where individual steps cannot help, or help little.  A few
## percent are below the noise of a comparison, so here single calls alternate.

function text = bench_auto (setup)

  [chain, plate] = uniform_problems (setup);
  problems = {"equal masses", chain
              "slow plate", plate
              "wave", madg_problem("wave")
              "lorenz", madg_problem("lorenz", 10)
              "medakzo", madg_problem("medakzo")};
  table = {};
  for row = problems'
    p = row{2};
    opts = madg_set (p.opts, "RelTol", 1e-5, "AbsTol", 1e-5 * p.abstol_scale,
                     "Threads", 1);
    ratio = median_ratio (p, opts, madg_set (opts, "MultiAdaptive", "off"),
                          merge (setup.quick, 0.1, 4));
    table(end+1,:) = {row{1}, sprintf("%.2f", ratio)};
  endfor
  text = ["## The cost of \"auto\"\n\n", ...
          "The median over pairs of calls at tolerances 1e-5.\n\n", ...
          markdown_table({"problem", "time over that of shared steps"}, table)];

endfunction

function ratio = median_ratio (p, first, second, seconds)

  times = linspace (p.tspan(1), p.tspan(end), 3);
  taken = [];
  while (sum (taken(:)) < seconds)
    for opts = {first, second}
      start = tic ();
      final_state (@madg_solve, p.f, times, p.y0, opts{1});
      taken(end+1) = toc (start);
    endfor
  endwhile
  ratio = median (taken(1:2:end) ./ taken(2:2:end));

endfunction
