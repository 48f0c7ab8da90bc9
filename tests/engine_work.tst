## The work and the error of the solves in fixtures/work.txt, which also says
## how to print it anew.  Less work fails too, so that the table stays tight.

%!test
%! ## Small counts move by a few units with round-off.  An error at one time can
%! ## be small by chance, so none is held below a tenth of the tolerance.
%! units = [8, 40, 5, 12];
%! names = {"elements", "evaluations", "rejections", "factorisations", "error"};
%! runs = measure_work ();
%! assert (numel (runs) > 50);
%! report = "";
%! for r = runs
%!   [was, now] = deal (r.recorded, r.measured);
%!   wrong = ! (abs (now(1:4) - was(1:4)) <= 0.25 * was(1:4) + units);
%!   wrong(5) = ! isnan (was(5)) && ! (now(5) <= 3 * was(5) + 0.1);
%!   for k = find (wrong)
%!     report = sprintf ("%s\n%s: %s %g, was %g", report, r.name, names{k},
%!                       now(k), was(k));
%!   endfor
%! endfor
%! assert (isempty (report), report);
