## Build the compiled peers and return what every section needs:
##
##   folder    where results go
##   quick     true if sizes are to be small
##   sundials  true if SUNDIALS was found

function setup = bench_setup ()

  bench = fileparts (fileparts (mfilename ("fullpath")));
  setup.folder = fullfile (fileparts (bench), "build", "bench");
  setup.quick = ! isempty (getenv ("QUICK"));
  [~] = mkdir (setup.folder);
  ## Runs are forked, and a copy would wait for ever for threads that it lacks.
  fftw ("threads", 1);

  ## A relative name, because make cannot take a space in one.
  make = @(target) system (sprintf ("make -s -C '%s' OUT=../../build/bench %s 2>&1",
                                    fullfile (bench, "peers"), target), true);
  [status, output] = make ("required");
  if (status != 0)
    error ("madg:bench", "bench_setup: the peers did not build:\n%s", output);
  endif
  setup.sundials = make ("optional") == 0;
  addpath (setup.folder);

endfunction
