## Solve a checked sweep on the processes or the servers of its option
## "Workers", through the package parallel.

function [Y, info] = sweep_on_workers (sweep)

  ## There are about so many rounds, for the progress line, with two jobs for
  ## each process, for balance.  A job gives at most that many numbers.
  rounds = 4;
  job_numbers = 2^22;

  load_parallel ();
  handle = sweep_open (sweep);
  workers = sweep.options.Workers;
  if (isnumeric (workers))
    processes = min ([workers, nproc("overridable"), sweep.count]);
    threads = floor (nproc ("overridable") / processes);
    map = @(varargin) map_on_processes (processes, threads, varargin{:});
  else
    [processes, threads] = prepare_servers (workers);
    map = @(varargin) netcellfun (workers, varargin{:});
  endif
  sweep.options = rmfield (sweep.options, "Workers");
  sweep.options.Progress = "off";
  if (isfield (sweep.options, "Threads"))
    threads = min (threads, sweep.options.Threads);
  endif
  sweep.options.Threads = threads;

  size = ceil (sweep.count / (2 * processes * rounds));
  if (! isfield (sweep.options, "Reduce"))
    size = min (size, ceil (job_numbers / numel (sweep.t) / rows (sweep.Y0)));
  endif
  [Y, info] = sweep_gather (sweep, handle,
                            @(ranges) solve_round (sweep, map, ranges), size,
                            2 * processes);

endfunction

function load_parallel ()

  if (! exist ("parcellfun", "file"))
    try
      pkg ("load", "parallel");
    catch
      error ("madg:no-parallel",
             "madg_sweep: option \"Workers\" needs the package parallel");
    end_try_catch
  endif

endfunction

## Each server runs a process on each core, unless network_set has lowered that.
## One that does not know madg looks in the folders that it has here, and then
## among its packages.
function [processes, threads] = prepare_servers (connections)

  folders = strrep ({which("madg_sweep"), which("__madg__")}, "'", "''");
  command = sprintf (["try, if (! exist ('madg_sweep')), ", ...
                      "if (exist ('%s') && exist ('%s')), ", ...
                      "addpath (fileparts ('%s'), fileparts ('%s')); ", ...
                      "else, pkg load madg; end; end; end"],
                     folders{[1, 2, 1, 2]});
  try
    machines = network_get_info (connections);
    remote = ! [machines.local_machine];
    reval (command, connections(remote));
  catch failure
    lose_worker (failure.message);
  end_try_catch
  cores = double ([machines(remote).nproc]);
  jobs = double ([machines(remote).nlocaljobs]);
  jobs(jobs == 0) = cores(jobs == 0);
  processes = sum (jobs);
  threads = max (1, min (floor (cores ./ jobs)));

endfunction

## Processes that start now give BLAS only their share of the cores.  After an
## error or an interrupt they are ended, as some are still at work.
function results = map_on_processes (processes, threads, varargin)

  names = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"};
  before = cellfun (@getenv, names, "UniformOutput", false);
  results = [];
  unwind_protect
    cellfun (@(name) setenv (name, num2str (threads)), names);
    results = parcellfun (processes, varargin{:});
  unwind_protect_cleanup
    cellfun (@setenv, names, before);
    cellfun (@unsetenv, names(cellfun ("isempty", before)));
    if (isempty (results))
      parcellfun_set_nproc (0);
    endif
  end_unwind_protect

endfunction

function [Ys, infos] = solve_round (sweep, map, ranges)

  jobs = cellfun (@(range) sweep_part (sweep, range), ranges,
                  "UniformOutput", false);
  try
    results = map (@(job) madg_sweep ("__worker__", job), jobs,
                   "UniformOutput", false,
                   "ErrorHandler", @(failure, varargin) failure);
  catch failure
    lose_worker (failure.message);
  end_try_catch
  for result = results(:)'
    if (! isstruct (result{1}))
      lose_worker ("it gave no result");
    elseif (! isfield (result{1}, "info"))
      if (strncmp (result{1}.identifier, "madg:", 5))
        error (result{1}.identifier, "%s", result{1}.message);
      endif
      error ("madg:worker-failed",
             ["madg_sweep: a worker failed: %s; workers need madg, and F ", ...
              "as an anonymous function or in a file"], result{1}.message);
    endif
  endfor
  results = [results{:}];
  [Ys, infos] = deal ({results.Y}, {results.info});

endfunction

function lose_worker (cause)
  error ("madg:worker-failed", "madg_sweep: a worker was lost: %s", cause);
endfunction
