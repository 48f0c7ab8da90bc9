## The residual of SOL as a function of (t, idx, later, galerkin); see
## args_evaluation.  Where the solve has divided f by a
## mass matrix, AS_SOLVED asks for the residual of that equation.

function residual = analysis_residual (caller, sol, as_solved = false)

  problem = analysis_arguments (caller, {sol});
  given = problem.given;
  given.options = args_without (given.options,
                                {"Goal", "GoalIntegrand", "GoalTimes"});
  keeps_mass = isfield (given.options, "Mass") && ! as_solved;
  if (keeps_mass && ! isnumeric (given.options.Mass))
    given.options.MassSingular = "yes";  # which is never divided by
  endif
  problem = problem_from_given (caller, given, problem.tspan, sol.y(:,1),
                                sol.elements.complex);

  ## Unlike the dual, the residual exists at any index.
  problem = args_without (problem, {"index"});
  sol.stats = args_without (sol.stats, {"index"});
  handle = analysis_open (problem, sol).handle;
  residual = @(varargin) __madg__ ("residual", handle, varargin{:});
  if (keeps_mass && ! isfield (problem.options, "Mass"))
    multiply = @times_mass;
    residual = @(varargin) multiply (given.options.Mass, residual, varargin{:});
  endif

endfunction

function r = times_mass (M, residual, t, idx, varargin)
  residual ([], idx, varargin{:});  # checks IDX
  r = full (M(idx,:) * residual (t, ":", varargin{:}));
endfunction
