## Solve madg_problem (PROBLEM{:}) with the options in the cell SETTINGS and
## three output times, in a new Octave whose peak memory is then its own.  The
## result has seconds, bytes, slabs, efficiency and the final y, or is empty on
## failure.

function run = run_alone (problem, settings)

  file = tempname ();
  folders = path ();
  save ("-binary", file, "problem", "settings", "folders");
  code = sprintf (["load ('%s'); path (folders); ", ...
                   "run = measure_solve (problem, settings); ", ...
                   "save ('-binary', '%s', 'run');"], file, file);
  fflush (stdout);
  octave = fullfile (OCTAVE_HOME (), "bin", "octave-cli");
  [~, summary] = system (sprintf ("'%s' --norc --no-history --quiet --eval \"%s\"",
                                  octave, code));
  saved = load (file);
  unlink (file);
  run = [];
  if (isfield (saved, "run"))
    run = saved.run;
    [run.slabs, run.efficiency] = read_summary (summary);
  endif

endfunction
