## Without a working tracer, solves go on through callbacks and say so once.

## Solve twice in an Octave that has only the solver's oct-file, and whatever
## PREPARE puts beside it.
%!function expect_callbacks (prepare, cause)
%!  folder = tempname ();
%!  mkdir (folder);
%!  unwind_protect
%!    copyfile (which ("__madg__"), folder);
%!    prepare (folder);
%!    [status, said] = in_new_octave (strjoin ({
%!      "rmpath (fileparts (which ('__madg__')));"
%!      ["warning off Octave:shadowed-function; addpath ('" folder "');"]
%!      "lasterr ('before'); f = @(t, y) -sum (y);"
%!      "for k = 1:2, sol = madg_solve (f, [0, 1], 1); end"
%!      "printf ('%d %.3f %s\\n', sol.stats.traced, sol.y(end), lasterr ());"
%!      "printf ('note: %s\\n', sol.stats.note);"
%!      "printf ('%d true\\n', abs (madg_estimate (sol).error) < 1e-3);"
%!      "try, madg_solve (f, [0, 1], 1, struct ('Trace', 'on'));"
%!      "catch failure, disp (failure.identifier); end"}, "\n"));
%!  unwind_protect_cleanup
%!    confirm_recursive_rmdir (false, "local");
%!    rmdir (folder, "s");
%!  end_unwind_protect
%!  assert (status == 0, "%s", said);
%!  assert (numel (strfind (said, "warning: madg: the tracer")) == 1, "%s", said);
%!  expected = ["0 0.368 before\nnote: the tracer is not available [^\n]*", ...
%!              cause, "[^\n]*\n1 true\nmadg:not-traceable"];
%!  assert (! isempty (regexp (said, expected, "once")), "%s", said);
%!endfunction

%!function write (file, text)
%!  fid = fopen (file, "w");
%!  fputs (fid, text);
%!  fclose (fid);
%!endfunction

## To the tracer, this Octave's clock seems not to be a built-in function.
%!function hide_clock (folder)
%!  copyfile (which ("__madg_tracer__"), folder);
%!  write (fullfile (folder, "getrusage.m"), "function getrusage ()\nend\n");
%!endfunction

%!test expect_callbacks (@(folder) [], "not built");
%!test expect_callbacks (@(folder) write ([folder "/__madg_tracer__.oct"], "?"),
%!                       "load");
%!test expect_callbacks (@hide_clock, "self-check");

## The self-check leaves nothing behind.
%!test
%! [status, said] = in_new_octave (strjoin ({
%!   "warning on quiet; lasterr ('error'); lastwarn ('warning', 'own:id'); ans = 7;"
%!   "sol = madg_solve (@(t, y) -sum (y), [0, 1], 1); [text, id] = lastwarn ();"
%!   "printf ('%d %d %d %s %s %s\\n', sol.stats.traced, ans,"
%!   "        exist ('__madg_sample__'), lasterr (), text, id);"}, "\n"));
%! assert (strncmp (said, "1 7 0 error warning own:id\n", 27), "%s", said);
