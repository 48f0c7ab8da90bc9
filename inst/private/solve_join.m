## The solution FIRST followed by SECOND, which starts where it ends.  JUMPS
## tells that the state changed there, and RESTARTS that it or the equation did.

function sol = solve_join (first, second, jumps, restarts)

  sol = args_without (second, {"estimate"});
  from = 1 + ! jumps;
  if (isscalar (second.x))
    from = 2;  # it failed at once, and has no polynomial for a new state
  endif
  sol.x = [first.x, second.x(from:end)];
  sol.y = [first.y, second.y(:,from:end)];
  sol.restarts = [first.restarts, second.x(1)(restarts)];
  sol.elements = join_elements (first.elements, second.elements);
  try
    sol.stats = join_stats (first.stats, second.stats);
    sol = join_events (sol, first);
  catch
    error ("madg:invalid-sol",
           "madg_extend: SOL is damaged: its statistics or events do not fit");
  end_try_catch

endfunction

function elements = join_elements (first, elements)

  if (elements.complex && ! first.complex)
    first = with_imaginary_parts (first);
  endif
  elements.first_row += numel (first.rows);
  for name = {"t0", "t1", "depth", "family", "degree", "count", "first_row", ...
              "rows", "values"}
    new = elements.(name{1});
    elements.(name{1}) = [cast(first.(name{1})(:), class (new)); new];
  endfor

endfunction

## Each block gains the same components again, with the value zero.
function elements = with_imaginary_parts (elements)

  count = elements.count(:);
  stages = elements.degree(:) + (elements.family(:) == 2);
  values = mat2cell (elements.values(:), count .* (stages + 1));
  values = cellfun (@(v) [v; 0 * v], values, "UniformOutput", false);
  listed = @(first, count) elements.rows(first + (0:count-1))(:);
  lists = arrayfun (@(first, count) [listed(first, count);
                                     listed(first, count) + elements.n],
                    elements.first_row(:), count, "UniformOutput", false);
  elements.values = vertcat (values{:});
  elements.rows = vertcat (lists{:});
  elements.count = 2 * count;
  elements.first_row = 1 + cumsum (elements.count) - elements.count;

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
