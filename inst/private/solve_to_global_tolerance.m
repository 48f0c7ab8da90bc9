## Solve until the bound on the error in the goal is below "GlobalTol", and warn
## if that cannot be done.

function sol = solve_to_global_tolerance (problem)

  [sol, outcome] = __madg__ ("solve_to_tolerance", problem,
                             @(sol) open_pass (problem, sol));
  sol.stats.passes = outcome.passes;
  if (isfield (sol, "estimate"))
    sol.estimate = analysis_disclose (sol.estimate, sol);
    if (! isempty (analysis_chatter (sol)) && isempty (sol.message))
      outcome.obstacle = "unreliable";
    endif
  endif
  if (! isempty (outcome.obstacle))
    warn_unmet (problem, sol.estimate, outcome);
  endif

endfunction

## A solve that stopped early may not have come to where its goal is defined.
## Its estimate is then that of the state where it stopped.
function [analysis, data] = open_pass (problem, sol)

  try
    [analysis, data] = open_with_goal (problem, sol);
  catch failure
    if (isempty (sol.message) || ! strcmp (failure.identifier, "madg:invalid-goal"))
      rethrow (failure);
    endif
    problem.options = args_without (problem.options,
                                    {"Goal", "GoalIntegrand", "GoalTimes"});
    analysis = analysis_open (problem, sol);
    data = analysis_goal_data (analysis);
  end_try_catch

endfunction

function [analysis, data] = open_with_goal (problem, sol)

  analysis = analysis_open (problem, sol);
  count = analysis.goal.count;
  if (! any (numel (problem.options.GlobalTol) == [1, count]))
    error ("madg:invalid-option",
           "%s: option \"GlobalTol\" must be one number, or one per goal (%d)",
           problem.caller, count);
  endif
  data = analysis_goal_data (analysis);

endfunction

function warn_unmet (problem, est, outcome)

  g = outcome.worst;
  switch (outcome.obstacle)
    case "fixed steps"
      reason = "\"FixedStep\" leaves no step to choose";
    case "round-off"
      cause = "double precision cannot get there, since round-off";
      if (est.noise > 0)
        cause = sprintf ("F has a relative noise of about %.0e, which", est.noise);
      endif
      reason = sprintf ("%s times the stability factor (%.1e) is %.1e", cause,
                        norm (est.stability(:,g)), est.roundoff(g));
    case "unreliable"
      reason = est.message;
    otherwise
      reason = sprintf (["%d passes did not suffice; round-off times the ", ...
                         "stability factor is %.1e, and F may add noise"],
                        outcome.passes, est.roundoff(g));
  endswitch
  reached = sprintf ("the error reached is below %.1e", outcome.reached);
  if (! est.reliable)
    reached = "the error reached is unknown, so no digit can be trusted";
  endif
  warning ("madg:global-tolerance",
           "%s: \"GlobalTol\" = %g was not met: %s; %s", problem.caller,
           problem.options.GlobalTol(min (g, end)), reason, reached);

endfunction
