## The fixed cost of a call, which matters inside a loop.

function text = bench_overhead (setup)

  f = @(t, y) -y;
  swapped = @(y, t) -y;
  opts = odeset ("RelTol", 1e-6, "AbsTol", 1e-6);
  lsode_options ("relative tolerance", 1e-6);
  lsode_options ("absolute tolerance", 1e-6);
  calls = {"madg_solve, no options", @() madg_solve (f, [0, 1], 1)
           "madg_solve, odeset at 1e-6", @() madg_solve (f, [0, 1], 1, opts)
           "ode45, no options", @() ode45 (f, [0, 1], 1)
           "lsode at 1e-6", @() lsode (swapped, 1, [0, 1])};
  for k = 1:rows (calls)
    calls{k,2} = time_text (min (arrayfun (@(~) fastest_run (calls{k,2}), 1:5)));
  endfor
  text = ["## The cost of a call\n\nTime to solve y' = -y from 0 to 1.\n\n", ...
          markdown_table({"call", "time"}, calls)];

endfunction
