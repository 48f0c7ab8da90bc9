## Small standard problems, stiff and not, at six digits.

function text = bench_small (setup)

  problems = {{"lorenz", 10}, {"pleiades"}, {"solar"}, {"hires"}, {"rober"}, ...
              {"vdpol"}, {"chemakzo"}, {"medakzo"}};
  cases = {};
  for args = problems
    p = madg_problem (args{1}{:});
    c = benchmark_case (p, merge (setup.quick, 1e-3, 1e-6), p.name);
    ## The mixed error of the Test Set for IVP Solvers.
    c.error = @(y) norm ((y - p.yref) ./ (p.abstol_scale + abs (p.yref)), Inf);
    c.measure = "mixed error";
    cases{end+1} = c;
  endfor

  [text, results] = comparison (setup, "Small problems", cases);
  gain = cellfun (@(r) family_seconds (r, "lsode") / family_seconds (r, "madg"),
                  results);
  gain = gain(! isnan (gain));
  if (! isempty (gain))
    text = [text, sprintf(["\nOn %d problems lsode takes at least %.1f times ", ...
                           "as long as madg, and %.1f times in the median.\n"],
                          numel (gain), min (gain), median (gain))];
  endif

endfunction
