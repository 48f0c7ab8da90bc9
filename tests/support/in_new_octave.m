## Run CODE in another Octave with this one's path, after the shell commands
## BEFORE.  The result is its exit status and all that it printed.

function [status, output] = in_new_octave (code, before = "")

  script = [tempname() ".m"];
  fid = fopen (script, "w");
  fprintf (fid, "crash_dumps_octave_core (false);\n%s\n", code);
  fclose (fid);
  [status, output] = ...
    system (sprintf ("%s exec '%s' --norc --no-history --quiet -p '%s' -p '%s' '%s' 2>&1",
                     before, fullfile (OCTAVE_EXEC_HOME (), "bin", "octave-cli"),
                     fileparts (which ("madg_solve")),
                     fileparts (which ("__madg__")), script));
  delete (script);

endfunction
