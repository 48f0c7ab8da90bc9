## The test blocks of the installed ode45.m, run with the name replaced.

%!function text = ode45_blocks ()
%!  lines = regexp (fileread (which ("ode45")), '^%![^\n]*', "match",
%!                  "lineanchors");
%!  text = strrep (strjoin (lines, "\n"), "ode45", "madg_solve");
%!  ## The differences that doc/from-ode45.md lists: the wording of errors, a
%!  ## column for each event in sol before Octave 8, and the default times.
%!  text = regexprep (text, '%!error <(?!Invalid call)[^>]*>',
%!                    "%!error id=madg:invalid-input");
%!  text = strrep (text, "[sol.ie, sol.xe, sol.ye]", "[sol.ie, sol.xe, sol.ye']");
%!  text = strrep (text, "length (t2) == length (t3)", "length (t3) > length (t1)");
%!endfunction

%!test
%! file = [tempname() ".tst"];
%! unwind_protect
%!   fid = fopen (file, "w");
%!   fprintf (fid, "%s\n", ode45_blocks ());
%!   fclose (fid);
%!   [passed, total] = test (file, "quiet", stdout);
%!   assert (total >= 40);
%!   assert (passed, total);
%! unwind_protect_cleanup
%!   delete (file);
%! end_unwind_protect
