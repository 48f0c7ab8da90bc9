## Run the solvers of the case C, and print the time that each needs for the
## target error.  For each, the result has name, family, library, seconds (NaN
## if it did not get there), failure, and points with rows of tolerance, error
## and seconds.

function results = compare_solvers (setup, c)

  solvers = solver_table ();
  solvers = solvers(ismember ({solvers.name}, c.solvers)
                    & (setup.sundials | ! strcmp ({solvers.library}, "SUNDIALS")));
  ## Some builds of Octave, such as Debian 13's, have no ode15s.
  if (! __have_feature__ ("SUNDIALS"))
    solvers(strcmp ({solvers.name}, "ode15s")) = [];
  endif
  warm_up (intersect ({solvers.name}, {"ode45", "ode15s"}));
  results = struct ("name", {}, "family", {}, "library", {}, "seconds", {},
                    "failure", {}, "points", {});
  for solver = solvers'
    ## Only the fastest member of a family is reported.
    limit = min (c.limit, 1 + 3 * family_seconds (results, solver.family));
    run = @(tolerance) solver.run (setup, c, tolerance, limit);
    r = rmfield (solver, "run");
    [r.points, failure] = sweep (run, c);
    r.seconds = seconds_at (r.points, c.target);
    r.failure = merge (isnan (r.seconds), failure, "");
    results(end+1) = r;
  endfor
  ## A machine has slow spells of some seconds, which one solver alone would meet.
  for round = 1:merge (setup.quick, 0, 2)
    for k = 1:numel (solvers)
      run = @(tolerance) solvers(k).run (setup, c, tolerance, c.limit);
      results(k) = timed_again (results(k), run, c.target);
    endfor
  endfor
  for r = results
    printf ("  %-14s %-16s %s\n", c.label, r.name,
            merge (isnan (r.seconds), r.failure, time_text (r.seconds)));
  endfor
  fflush (stdout);

endfunction

## Repeat the runs from which the time of the result R comes, if they are short.
function r = timed_again (r, run, target, longest = 0.2)

  [~, used] = seconds_at (r.points, target);
  for k = used(r.points(used,3) < longest)
    r.points(k,3) = min (r.points(k,3), run (r.points(k,1)).seconds);
  endfor
  r.seconds = seconds_at (r.points, target);

endfunction

## Parse the solvers' files here, so that no timed copy has to.
function warm_up (rivals)
  for solver = [{"madg_solve"}, rivals(:)']
    [~, ~] = feval (solver{1}, @(t, y) -y, [0, 0.5, 1], 1,
                    odeset ("InitialSlope", -1));
  endfor
endfunction

## Go from a guess, by whole decades of the tolerance, until two neighbouring
## runs enclose the target.  Then widen the range while runs are cheap.
function [points, failure] = sweep (run, c)

  decades = 2:14;
  [errors, seconds] = deal (NaN (size (decades)));
  tried = false (size (decades));
  failure = "not reached";
  k = find (decades >= -log10 (c.target) + 1, 1);
  while (! isempty (k))
    outcome = run (10 ^ -decades(k));
    tried(k) = true;
    if (isempty (outcome.failure))
      [errors(k), seconds(k)] = deal (c.error (outcome.y), outcome.seconds);
    else
      failure = outcome.failure;
    endif
    stuck = strcmp (outcome.failure, "cut off");
    if (stuck)
      tried(k:end) = true;
    endif
    k = next_needed (errors, tried, c.target, stuck);
    if (isempty (k) && c.diagram && any (errors <= c.target)
        && sum (seconds(isfinite (seconds))) < 0.6)
      k = next_shown (errors, tried, c.target);
    endif
  endwhile
  points = [10 .^ -decades; errors; seconds](:,isfinite (errors))';

endfunction

function k = next_needed (errors, tried, target, stuck)

  loosest_good = find (errors <= target, 1);
  if (! isempty (loosest_good))
    k = loosest_good - 1;
  elseif (stuck)
    k = find (! tried(1:end-1) & tried(2:end) & any (isfinite (errors)), 1, "last");
    k = k(k > find (isfinite (errors), 1, "last"));
  else
    ## The error is about proportional to the tolerance.
    last = find (tried, 1, "last");
    jump = min (max (round (log10 (errors(last) / target)), 1), 2);
    k = min (last + merge (isfinite (errors(last)), jump, 1), numel (tried));
  endif
  k = k(k >= 1);
  k = k(! tried(k));

endfunction

## The diagrams show about two decades of error on each side of the target.
function k = next_shown (errors, tried, target)

  [first, last] = deal (find (tried, 1), find (tried, 1, "last"));
  k = [];
  if (errors(first) < 30 * target && first > 1)
    k = first - 1;
  elseif (errors(last) > target / 30 && last < numel (tried))
    k = last + 1;
  endif

endfunction

## Interpolate, in logarithms, between the fastest run that meets the target and
## the most accurate faster one, which are the rows USED.  Nothing is
## extrapolated.
function [seconds, used] = seconds_at (points, target)

  good = find (points(:,2) <= target);
  [seconds, used] = deal (NaN, []);
  if (isempty (good))
    return;
  endif
  [seconds, k] = min (points(good,3));
  used = good(k);
  faster = find (points(:,3) < seconds);
  if (! isempty (faster) && points(used,2) > 0)
    [~, k] = min (points(faster,2));
    used(2) = faster(k);
    pair = log (points(used,2:3));
    seconds = exp (interp1 (pair(:,1), pair(:,2), log (target)));
  endif

endfunction
