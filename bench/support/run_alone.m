## Solve madg_problem (PROBLEM{:}) with the options in the cell SETTINGS and
## three output times, in a new Octave whose peak memory is then its own.  The
## result has seconds, bytes, slabs, efficiency and the final y, or is empty on
## failure.

function run = run_alone (problem, settings)

  [run, summary] = in_own_process ("measure_solve", problem, settings);
  if (! isempty (run))
    [run.slabs, run.efficiency] = read_summary (summary);
  endif

endfunction
