## Check the arguments of madg_dual or madg_estimate: those of madg_solve, which
## is then run, or a sol and its options.  DUAL_TOLERANCE is the accuracy for
## the dual.  The fields of the struct GOAL replace those of the options.

function [problem, sol, dual_tolerance] = analysis_arguments (caller, args,
                                                              goal = struct ())

  opts = struct ();
  if (numel (args) >= 3 && ! isstruct (args{1}))
    problem = problem_check (caller, args{1:3}, args(4:end));
    sol = solve_problem (problem, "sol");
    if (sol.elements.complex != problem.complex)
      problem = problem_from_given (caller, problem.given, problem.tspan,
                                    problem.y0, true);
    endif
    __madg__ ("check_sol", caller, sol);
  elseif (any (numel (args) == [1, 2]))
    sol = args{1};
    given = __madg__ ("stored_problem", caller, sol);
    if (! isempty (sol.restarts))
      error ("madg:restarted",
             ["%s: SOL was restarted at t = %.10g with another F or state, ", ...
              "so it solves no single problem"], caller,
             sol.restarts(1));
    endif
    if (numel (args) == 2 && ! (isnumeric (args{2}) && isempty (args{2})))
      opts = __madg__ ("options", caller, args{2}, rows (sol.y));
    endif
    options = given.options;
    if (numel (args) > 1)
      options = merged_options (options, {opts, goal});
    endif
    problem = problem_check (caller, given.f, sol.x([1, end]), sol.y(:,1),
                             [{options}, given.parameters(:)'],
                             sol.elements.complex);
  else
    args_invalid_call (caller, "SOL, or F, TSPAN and Y0");
  endif

  dual_tolerance = [];
  if (isfield (opts, "RelTol"))
    dual_tolerance = opts.RelTol;
  endif

endfunction

## What defines the problem, and how accurately it was solved, stays as it was.
function options = merged_options (options, changes)

  goal = {"Goal", "GoalIntegrand", "GoalTimes"};
  free = [goal, {"ErrorBars", "StabilityGrowth", "ReferenceSolve", ...
                 "DualSolver", "Trace", "Jacobian", "JPattern", "RowFcn", "MaxMemory"}];
  for change = changes
    if (any (isfield (change{1}, goal)))
      options = args_without (options, goal);
    endif
    for name = free(isfield (change{1}, free))
      options.(name{1}) = change{1}.(name{1});
    endfor
  endfor

endfunction
