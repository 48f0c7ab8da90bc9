## One line that names the hardware and the software.

function text = machine_description ()

  processor = {computer()};
  if (exist ("/proc/cpuinfo", "file"))
    processor = [regexp(fileread ("/proc/cpuinfo"), 'model name\s*: ([^\n]*)',
                        "tokens", "once"), processor];
  endif
  [~, compiler] = system ("${CC:-cc} --version");
  text = sprintf ("%s; Octave %s; %s; %s.\n", processor{1}, version (),
                  strtok (compiler, "\n"), strtok (version ("-blas"), " "));

endfunction
