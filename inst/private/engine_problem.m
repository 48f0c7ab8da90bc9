## The problem of check_problem from the struct GIVEN that a problem keeps.

function problem = engine_problem (caller, given, tspan, y0, as_complex)
  problem = check_problem (caller, given.f, tspan, y0,
                           [{given.options}, given.parameters(:)'], as_complex);
endfunction
