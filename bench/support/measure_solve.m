## The work of run_alone's process.

function run = measure_solve (problem, settings)

  p = madg_problem (problem{:});
  opts = madg_set (p.opts, "Stats", "on", settings{:});
  times = linspace (p.tspan(1), p.tspan(end), 3);
  [seconds, y] = fastest_run (@() final_state (@madg_solve, p.f, times, p.y0, opts));
  run = struct ("seconds", seconds, "bytes", peak_memory (), "y", y);

endfunction
