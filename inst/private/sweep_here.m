## Solve a checked sweep in this process.

function [Y, info] = sweep_here (sweep)

  ## Batches of this many numbers stay in memory that is used again and again.
  batch_numbers = 2^20;
  most_members = 2^15;

  if (! isfield (sweep.options, "Threads"))
    sweep.options.Threads = nproc ("overridable");
  endif
  [handle, problem] = sweep_open (sweep);
  note = why_not_traced (sweep, problem);
  if (isempty (note))
    note = __madg__ ("trace_sweep", handle, sweep_model (sweep, problem));
  endif
  fitting = floor (batch_numbers / numel (sweep.t) / numel (problem.y0));
  size = max (min (fitting, most_members), 4 * sweep.options.Threads);
  if (isempty (note) && ! problem.complex
      && ! any (isfield (sweep.options, {"Reduce", "NonNegative"})))
    size = sweep.count;  # the batch is the output itself
  endif
  solver = @(note) @(ranges) solve_batch (sweep, ranges{1}, handle, problem,
                                          note);
  gather = @(note) sweep_gather (sweep, handle, solver (note), size, 1);
  [Y, info] = gather (note);
  if (isempty (info))
    [Y, info] = gather ("f and its trace differ");
  endif

endfunction

## Why each member needs a solve of its own, or "".
function note = why_not_traced (sweep, problem)

  options = problem.options;
  note = "";
  if (! problem_may_trace (problem))
    note = "option \"Trace\" is \"off\"";
  elseif (! isnumeric (sweep.P))
    note = "P is not numeric";
  elseif (isfield (options, "Mass")
          && (! (isnumeric (options.Mass) && isempty (problem.index))
              || isfield (options, "NonNegative")))
    note = "this \"Mass\" needs a start or checks of its own for each member";
  elseif (sweep.estimate && ! has_plain_goal (problem))
    note = "this goal needs the interpreter for each member";
  endif

endfunction

function yes = has_plain_goal (problem)

  options = problem.options;
  others = {"Events", "GoalIntegrand", "GoalTimes"};
  yes = ! (problem.complex || any (isfield (options, others)));
  for name = {"AbsTol", "GlobalTol"}
    yes = yes && (! isfield (options, name{1}) || isscalar (options.(name{1})));
  endfor
  if (yes && isfield (options, "Goal"))
    psi = options.Goal;
    n = numel (problem.y0);
    yes = (isnumeric (psi) && isreal (psi) && all (isfinite (psi(:)))
           && (rows (psi) == n || (isrow (psi) && numel (psi) == n)));
  endif

endfunction

## The members in RANGE: from the one trace unless NOTE tells why not, and the
## rest of them one by one.
function [Ys, infos] = solve_batch (sweep, range, handle, problem, note)

  sweep = sweep_part (sweep, range);
  [Ys, infos] = deal ({});
  if (isempty (note))
    batch = traced_batch (sweep, handle, problem);
    if (isempty (batch))
      return;
    endif
  else
    none = false (1, sweep.count);
    batch = struct ("Y", zeros (numel (sweep.t), rows (sweep.Y0), sweep.count),
                    "solved", none, "stopped", none, "reached", +none,
                    "nsteps", +none, "error", zeros (0, sweep.count),
                    "bound", zeros (0, sweep.count),
                    "events", zeros (3 + rows (sweep.Y0), 0));
  endif
  info = struct ("failed", false (1, sweep.count), "reached", batch.reached,
                 "termination", {{"tspan", "event"}(1 + batch.stopped)},
                 "message", {{""}(ones (1, sweep.count))},
                 "nsteps", batch.nsteps, "traced", batch.solved, "note", note);
  if (sweep.estimate)
    [info.error, info.bound] = deal (batch.error, batch.bound);
    info.reliable = batch.solved;
  endif

  Y = batch.Y;
  events = {batch.events};
  batch = [];  # so that Y is changed in place
  done = range(1) - 1 + nnz (info.traced);
  for k = find (! info.traced)
    own = sweep_alone (sweep, k);
    Y(:,:,k) = own.y;
    events{end+1} = own.events;
    info.failed(k) = ! any (strcmp (own.termination, {"tspan", "event"}));
    info.reached(k) = own.reached;
    info.termination{k} = own.termination;
    info.message{k} = own.message;
    info.nsteps(k) = own.nsteps;
    if (sweep.estimate)
      info.error(end+1:numel (own.error),:) = NaN;
      info.bound(end+1:numel (own.bound),:) = NaN;
      [info.error(:,k), info.bound(:,k)] = deal (own.error, own.bound);
      info.reliable(k) = own.reliable;
    endif
    __madg__ ("sweep_progress", handle, ++done);
  endfor

  events = [events{:}].';
  [~, order] = sort (real (events(:,1)));
  found = struct ("te", real (events(order,3)), "ye", events(order,4:end),
                  "ie", real (events(order,2)), "ke", real (events(order,1)));
  if (isfield (sweep.options, "Reduce"))
    Y = sweep_reduce (sweep, Y, found, info.failed);
  elseif (isfield (sweep.options, "Events"))
    for [value, name] = found
      info.(name) = value;
    endfor
  endif
  [Ys, infos] = deal ({Y}, {info});

endfunction

## The gateway's batch, with states as the user sees them, or [].  Its events
## are columns of a member, an index, a time and a state.
function batch = traced_batch (sweep, handle, problem)

  bounded = [];
  if (isfield (problem.options, "NonNegative"))
    bounded = problem.options.NonNegative;
  endif
  skipped = false (1, sweep.count) | any (sweep.Y0(bounded,:) < 0, 1);
  batch = __madg__ ("solve_batch", handle,
                    real_form (sweep.Y0, problem.complex),
                    real_form (sweep.P, sweep.complex_p), skipped);
  if (isempty (batch))
    return;
  endif
  batch.events(1:2,:) += 1;
  if (! isempty (bounded))
    ## Unlike max, this keeps NaN.
    clipped = @(y) merge (y < 0, 0, y);
    batch.Y(:,bounded,:) = clipped (batch.Y(:,bounded,:));
    batch.events(3+bounded,:) = clipped (batch.events(3+bounded,:));
  elseif (problem.complex)
    n = rows (sweep.Y0);
    batch.Y = complex (batch.Y(:,1:n,:), batch.Y(:,n+1:end,:));
    batch.events(4:3+n,:) += 1i * batch.events(4+n:end,:);
    batch.events(4+n:end,:) = [];
  endif

endfunction

function x = real_form (x, is_complex)
  if (is_complex)
    x = [real(x); imag(x)];
  endif
endfunction
