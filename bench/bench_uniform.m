## Problems in which every component needs the same step, so that individual
## steps cannot help.

function text = bench_uniform (setup)

  [chain, plate] = uniform_problems (setup);
  cases = {benchmark_case(chain, 1e-6, "equal masses"), ...
           benchmark_case(plate, 1e-6, "slow plate")};
  cases{2}.solvers{end+1} = "ode15s";
  text = comparison (setup, "Where individual steps cannot help", cases);

endfunction
