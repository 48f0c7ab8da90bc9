## Call the function NAME in a new Octave, whose peak memory is then its own.
## The result is empty on failure, and OUTPUT is what it printed.

function [result, output] = in_own_process (name, varargin)

  file = tempname ();
  folders = path ();
  save ("-binary", file, "varargin", "folders");
  code = sprintf (["load ('%s'); path (folders); result = %s (varargin{:}); ", ...
                   "save ('-binary', '%s', 'result');"], file, name, file);
  fflush (stdout);
  octave = fullfile (OCTAVE_HOME (), "bin", "octave-cli");
  [~, output] = system (sprintf ("'%s' --norc --no-history --quiet --eval \"%s\"",
                                 octave, code));
  saved = load (file);
  unlink (file);
  result = [];
  if (isfield (saved, "result"))
    result = saved.result;
  endif

endfunction
