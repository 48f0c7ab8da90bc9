## Problems in which every component needs the same step, so that individual
## steps cannot help.

function text = bench_uniform (setup)

  n = merge (setup.quick, 200, 2000);
  chain = madg_problem ("chain", n, "Moving", 1, "LightMass", 1, "T", 100);
  plate = madg_problem ("plate", merge (setup.quick, 20, 60), "Frequency", 1,
                        "Diffusivity", 1);
  cases = {benchmark_case(chain, 1e-6, "equal masses"), ...
           benchmark_case(plate, 1e-6, "slow plate")};
  cases{2}.solvers{end+1} = "ode15s";
  text = comparison (setup, "Where individual steps cannot help", cases);

endfunction
