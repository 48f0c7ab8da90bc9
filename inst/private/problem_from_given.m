## The problem of problem_check from the struct GIVEN that a problem keeps.

function problem = problem_from_given (caller, given, tspan, y0, as_complex)
  problem = problem_check (caller, given.f, tspan, y0,
                           [{given.options}, given.parameters(:)'], as_complex);
endfunction
