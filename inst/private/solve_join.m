## The solution FIRST followed by SECOND, which starts where it ends.  JUMPS
## tells that the state changed there, and RESTARTS that it or the equation did.
## The polynomials go to FILE, or with [] to where those of FIRST are.

function sol = solve_join (first, second, jumps, restarts, file)

  sol = args_without (second, {"estimate"});
  from = 1 + ! jumps;
  parts = {first, second};
  if (isscalar (second.x))
    from = 2;  # it failed at once, and has no polynomial for a new state
    parts = {first};
  endif
  sol.x = [first.x, second.x(from:end)];
  sol.y = [first.y, second.y(:,from:end)];
  sol.restarts = [first.restarts, second.x(1)(restarts)];
  try
    sol.stats = join_stats (first.stats, second.stats);
    sol = join_events (sol, first);
  catch
    error ("madg:invalid-sol",
           "madg_extend: SOL is damaged: its statistics or events do not fit");
  end_try_catch
  sol = __madg__ ("join", "madg_extend", sol, parts, file);

endfunction

function stats = join_stats (first, stats)

  shared_elements = (first.efficiency * first.nelements
                     + stats.efficiency * stats.nelements);
  for name = {"nsteps", "nfailed", "nfevals", "npds", "ndecomps", "nlinsols", ...
              "niterations", "nswitches", "nelements", "steps"}
    stats.(name{1}) += first.(name{1});
  endfor
  ## A solution from the first release lacks these.
  for name = {"nunlocated", "nchattering"}
    if (isfield (first, name{1}))
      stats.(name{1}) = max (stats.(name{1}), first.(name{1}));
    endif
  endfor
  stats.efficiency = shared_elements / stats.nelements;
  for name = {"method", "iteration", "linear"}
    if (! strcmp (first.(name{1}), stats.(name{1})))
      words = regexp ([first.(name{1}), " ", stats.(name{1})], '[^, ]+', "match");
      stats.(name{1}) = strjoin (unique (words, "stable"), ", ");
    endif
  endfor
  if (isfield (first, "index") && any (first.index > 1))
    stats.index = max ([first.index, stats.index], [], 2);
  endif
  if (isfield (first, "memory") && isempty (stats.memory))
    stats.memory = first.memory;
  endif
  if (stats.traced && ! first.traced)
    stats.traced = false;
    stats.note = first.note;
  endif

endfunction

## An event that ended FIRST is found again at the start of the second part.
function sol = join_events (sol, first)

  if (! isfield (first, "xe") || isempty (first.xe))
    return;
  elseif (! isfield (sol, "xe"))
    sol.xe = sol.ye = sol.ie = [];
  endif
  joint = first.x(end);
  new = ! (sol.xe == joint & ismember (sol.ie, first.ie(first.xe == joint)));
  sol.xe = [first.xe, sol.xe(:,new)];
  sol.ye = [first.ye, sol.ye(:,new)];
  sol.ie = [first.ie, sol.ie(:,new)];

endfunction
