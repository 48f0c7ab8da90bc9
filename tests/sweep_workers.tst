## madg_sweep in other processes and on servers, and its interrupts.

%!function yes = has_parallel ()
%!  yes = isunix () && ! isempty (pkg ("list", "parallel"));
%!  if (! yes)
%!    printf ("skipped: Workers, which need the package parallel\n");
%!  endif
%!endfunction

## Code for a sweep with events, a stiff member and a failed one, by the options
## in the text WORKERS and without.  Then a worker dies.
%!function code = by_workers (workers)
%!  code = strjoin ({
%!    "f = @(t, y, p) [y(2); p * (1 - y(1)^2) * y(2) - y(1)];"
%!    "opts = madg_set ('Events', @(t, y, p) deal (y(1), p > 50, 0));"
%!    "P = [logspace(-1, 3, 40), NaN];"
%!    "warning ('off', 'madg:members-failed');"
%!    "[~, Y, info] = madg_sweep (f, 0:9, [2; 0], opts, P);"
%!    ["opts.Workers = " workers ";"]
%!    "[~, again, more] = madg_sweep (f, 0:9, [2; 0], opts, P);"
%!    "printf ('equal %d\\n', isequaln ({Y, info}, {again, more}));"
%!    "printf ('events %d\\n', ! isempty (info.te));"
%!    "opts.Trace = 'off';"
%!    "fatal = @(t, y, p) -y + (p == 30 && kill (getpid (), 9));"
%!    "try"
%!    "  madg_sweep (fatal, [0, 1e-3], 1, opts, 1:40);"
%!    "catch failure"
%!    "  disp (failure.identifier);"
%!    "end"}, "\n");
%!endfunction

%!function check (said)
%!  expected = "equal 1\nevents 1\n.*madg:worker-failed";
%!  assert (! isempty (regexp (said, expected)), "%s", said);
%!endfunction

%!testif ; has_parallel ()
%! [~, said] = in_new_octave (by_workers ("2"), "ulimit -t 60;");
%! check (said);

%!function [status, said] = beside_servers (code)
%!  words = {file_in_loadpath("in_two_servers.sh"), ...
%!           fullfile(OCTAVE_EXEC_HOME (), "bin", "octave-cli"), code, ...
%!           fileparts(which ("madg_solve")), fileparts(which ("__madg__"))};
%!  words = strrep (words, "'", "'\\''");
%!  [status, said] = system (["sh" sprintf(" '%s'", words{:}) " 2>&1"]);
%!endfunction

%!function yes = has_servers ()
%!  yes = has_parallel ();
%!  if (yes)
%!    [status, said] = beside_servers ("1;");
%!    yes = status == 0;
%!    if (! yes)
%!      printf ("skipped: netcellfun, as its servers cannot be started (%s)\n",
%!              strtok (said, "\n"));
%!    endif
%!  endif
%!endfunction

%!testif ; has_servers ()
%! servers = "pconnect ({'10.0.0.2', '10.0.0.3'}, struct ('use_tls', false))";
%! [~, said] = beside_servers (["pkg load parallel\n", by_workers(servers)]);
%! check (said);

## Ctrl-C ends sweeps that would run for days: side by side, one by one, and
## with the caller's thread waiting for another.
%!testif ; isunix ()
%! for choice = {"'Threads', 2), [1, 1]", "'Estimate', 'on'), 1", ...
%!               "'Degree', 3, 'Threads', 2), [0, 1]"}
%!   [~, said] = in_new_octave (strjoin ({
%!     "f = @(t, y, p) p * [y(2); -y(1)];"
%!     "madg_sweep (f, [0, 1], [0; 1], [], 1);"
%!     "unwind_protect"
%!     "  system (sprintf ('sleep 0.3; kill -INT %d', getpid ()), 0, 'async');"
%!     ["  madg_sweep (f, [0, 1e12], [0; 1], struct (" choice{1} ");"]
%!     "unwind_protect_cleanup"
%!     "  printf ('after %g\\n', madg_solve (@(t, y) 2, [0, 1], 0).y(end));"
%!     "end_unwind_protect"}, "\n"), "ulimit -t 20;");
%!   assert (index (said, "after 2") > 0, said);
%! endfor

%!error <"Workers" must be a positive integer>
%! madg_sweep (@(t, y) y, [0, 1], 1, struct ("Workers", 0));
