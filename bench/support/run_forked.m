## Time a solve in a copy of this process, which can be ended after LIMIT
## seconds even inside compiled code.  PREPARE returns the action to time and a
## function that gives the final state from its result.
##
## The result has seconds, y and failure, which is "" on success.

function run = run_forked (prepare, limit)

  run = struct ("seconds", NaN, "y", [], "failure", "failed");
  file = tempname ();
  fflush (stdout);
  [pid, message] = fork ();
  if (pid < 0)
    error ("madg:bench", "run_forked: %s", message);
  elseif (pid == 0)
    serve (prepare, run, file);
  endif

  start = tic ();
  ended = false;
  unwind_protect
    while (! ended && toc (start) < limit)
      pause (0.01);
      ended = waitpid (pid, WNOHANG ()) == pid;
    endwhile
  unwind_protect_cleanup
    if (! ended)
      kill (pid, SIG ().KILL);
      waitpid (pid);
      run.failure = "cut off";
    endif
  end_unwind_protect

  if (ended && exist (file, "file"))
    run = load (file).run;
  endif
  [~] = unlink (file);

endfunction

## The copy ends by a signal, so that it runs none of the parent's clean-up.
function serve (prepare, run, file)

  unwind_protect
    ## Solvers that fail at a loose tolerance say so at length.
    quiet = fopen ("/dev/null", "w");
    dup2 (quiet, stdout);
    dup2 (quiet, stderr);
    [action, outcome] = prepare ();
    [run.seconds, result] = fastest_run (action);
    run.y = outcome (result);
    run.failure = "";
    save ("-binary", file, "run");
  unwind_protect_cleanup
    kill (getpid (), SIG ().KILL);
  end_unwind_protect

endfunction
