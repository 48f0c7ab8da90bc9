## Problems in which a few components are much faster than the rest.

function text = bench_multirate (setup)

  chain = madg_problem ("chain", merge (setup.quick, 200, 5000), "Moving", 1);
  plate = madg_problem ("plate", merge (setup.quick, 20, 100));
  wave = madg_problem ("wave", merge (setup.quick, 200, 500));
  cases = {benchmark_case(chain, 1e-3), benchmark_case(plate, 1e-5), ...
           benchmark_case(wave, 1e-4)};
  cases{1}.limit = 20;
  text = comparison (setup, "A few fast components", cases);

endfunction
