## The RelTol of a checked problem, and its AbsTol for each real component.

function [relative, absolute] = problem_tolerances (problem)

  relative = 1e-3;
  absolute = 1e-6;
  if (isfield (problem.options, "RelTol"))
    relative = problem.options.RelTol;
  endif
  if (isfield (problem.options, "AbsTol"))
    absolute = problem.options.AbsTol;
  endif
  absolute = absolute(:,ones (1, numel (problem.y0) / numel (absolute)))(:);

endfunction
