## Problems in which a few components are much faster than the rest.

function text = bench_multirate (setup)

  chain = madg_problem ("chain", merge (setup.quick, 200, 5000), "Moving", 1);
  plate = madg_problem ("plate", merge (setup.quick, 20, 100));
  ## At 100 Hz the source is no faster than the diffusion between two nodes.
  quick_plate = madg_problem ("plate", merge (setup.quick, 20, 100),
                              "Frequency", 1000);
  wave = madg_problem ("wave", merge (setup.quick, 200, 500));
  cases = {benchmark_case(chain, 1e-3), ...
           benchmark_case(quick_plate, 1e-5, "plate 1000 Hz"), ...
           benchmark_case(plate, 1e-5, "plate 100 Hz"), ...
           benchmark_case(wave, 1e-4)};
  cases{1}.limit = cases{2}.limit = 20;
  text = comparison (setup, "A few fast components", cases);

endfunction
