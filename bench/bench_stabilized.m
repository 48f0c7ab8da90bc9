## The cost of stabilising steps on the examples of Eriksson, Johnson and Logg,
## counted in evaluations of f.

function text = bench_stabilized (~)

  examples = {{"test-equation"}, "1/310"
              {"test-system"}, "1/104"
              {"nonnormal"}, "1/180"
              {"hires"}, "1/33"
              {"akzo-consumed"}, "1/9"
              {"vdpol", 1000, 10}, "1/75"
              {"heat"}, "1/31"};
  table = cell (rows (examples), 5);
  for k = 1:rows (examples)
    p = madg_problem (examples{k,1}{:});
    opts = madg_set ("RelTol", 1e-3, "AbsTol", 1e-3, "Method", "cG", "Degree", 1);
    cost = @(iteration) madg_solve (p.f, p.tspan, p.y0, ...
      madg_set (opts, "Iteration", iteration)).stats.nfevals;
    plain = cost ("fixed-point");
    stabilized = cost ("stabilized");
    table(k,:) = {p.name, sprintf("%.0f", plain), sprintf("%.0f", stabilized), ...
                  sprintf("1/%.0f", plain / stabilized), examples{k,2}};
  endfor
  text = ["## Stabilising steps\n\n", ...
          markdown_table({"problem", "plain", "stabilized", "ours", "the paper's"}, table)];

endfunction
