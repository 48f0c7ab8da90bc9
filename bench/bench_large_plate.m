## The memory and time of a large plate, with a fast source and a slow one.

function text = bench_large_plate (setup)

  n = merge (setup.quick, 30, 300);
  table = {};
  for variant = {"fast", 100, 0.01; "slow", 1, 1}'
    [label, frequency, diffusivity] = variant{:};
    args = {"plate", n, frequency, diffusivity};
    p = madg_problem (args{:});
    solve = @(threads) run_alone (args, {"RelTol", 1e-5, "AbsTol", 1e-5, ...
                                         "Threads", threads});
    [one, two] = deal (solve (1), solve (2));
    gain = "-";
    if (! (isempty (one) || isempty (two)))
      gain = two_digits (one.seconds / two.seconds);
    endif
    table(end+1,:) = [alone_row(label, one, p.exact (p.tspan(end))), {gain}];
  endfor
  text = [sprintf("## A plate of %d by %d nodes\n\n", n, n), ...
          "Tolerances 1e-5.  Peak memory is that of the whole process.\n\n", ...
          markdown_table([alone_row("source"), {"gain of two threads"}], table)];

endfunction
