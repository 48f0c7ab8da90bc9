## Right-hand sides in the styles that people write, against lsode.

%!function y = by_lsode (f, tspan, y0)
%!  n = numel (y0);
%!  split = @(z) [real(z(:)); imag(z(:))];
%!  if (iscomplex (f (tspan(1), y0(:))))
%!    y = by_lsode (@(t, z) split (f (t, z(1:n) + 1i * z(n+1:end))), tspan,
%!                  split (y0));
%!    y = y(1:n) + 1i * y(n+1:end);
%!    return;
%!  endif
%!  names = {"relative tolerance", "absolute tolerance", "maximum step size", ...
%!           "integration method"};
%!  saved = cellfun (@lsode_options, names, "UniformOutput", false);
%!  unwind_protect
%!    cellfun (@lsode_options, names,
%!             {1e-11, 1e-12, (tspan(end) - tspan(1)) / 50, "adams"});
%!    y = lsode (@(y, t) f (t, y), y0, tspan([1, end]), tspan(end))(end,:).';
%!  unwind_protect_cleanup
%!    cellfun (@lsode_options, names, saved);
%!  end_unwind_protect
%!endfunction

%!function problem = check (name)
%!  c = feval (name);
%!  sol = madg_solve (c.f, c.tspan, c.y0,
%!                    odeset ("RelTol", 1e-10, "AbsTol", 1e-11));
%!  expected = by_lsode (c.f, c.tspan, c.y0);
%!  distance = max (abs (sol.y(:,end) - expected)) / max (abs (expected));
%!  untraceable = {"case_hard_counter", "case_hard_try_catch"};
%!  problem = "";
%!  if (! (distance < 1e-7)
%!      || sol.stats.traced == any (strcmp (name, untraceable)))
%!    problem = sprintf ("%s: off by %.1e; %s\n", name, distance, sol.stats.note);
%!  endif
%!endfunction

%!test
%! folder = fullfile (getenv ("MADG_ROOT"), "tests", "idioms");
%! addpath (folder);
%! unwind_protect
%!   names = strrep ({dir(fullfile (folder, "case_*.m")).name}, ".m", "");
%!   assert (numel (names) >= 51);
%!   problems = [cellfun(@check, names, "UniformOutput", false){:}];
%!   assert (isempty (problems), "%s", problems);
%! unwind_protect_cleanup
%!   rmpath (folder);
%!   clear -global POND_CALLS FIBRE_* HINGE_*
%! end_unwind_protect
