## Solve the case C by a compiled peer; peers/peer.h has the protocol.  The
## result is like that of run_forked.

function run = run_compiled (setup, c, program, method, tolerance, limit)

  [problem, parameters] = c.compiled{:};
  [input, output] = deal (tempname (), tempname ());
  fid = fopen (input, "wb");
  fwrite (fid, [numel(c.ode.y0); numel(parameters); c.problem.tspan(end)
                c.ode.y0; parameters], "double");
  fclose (fid);
  command = sprintf ("exec 2>&1; '%s' %s %s %.17g %.17g %g '%s' '%s'; exit $?",
                     fullfile (setup.folder, program), problem, method,
                     tolerance, tolerance * c.problem.abstol_scale, limit,
                     input, output);
  [status, ~] = system (command);
  unlink (input);

  run = struct ("seconds", NaN, "y", [], "failure", "");
  if (status == 0)
    fid = fopen (output, "rb");
    run.seconds = fread (fid, 1, "double");
    run.y = c.ode.complete (fread (fid, Inf, "double"));
    fclose (fid);
    unlink (output);
  else
    run.failure = merge (status == 128 + SIG ().ALRM, "cut off", "failed");
  endif

endfunction
