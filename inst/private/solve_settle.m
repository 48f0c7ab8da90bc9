## The best pass of "GlobalTol", with its polynomials where the user has asked
## for them.  Without "StoreFile" they may have had to leave the memory.

function sol = solve_settle (problem, sol)

  if (isscalar (sol.x) || strcmp (problem.caller, "madg_extend"))
    return;
  elseif (isfield (problem.options, "StoreFile"))
    sol = __madg__ ("join", problem.caller, sol, {sol},
                    problem.options.StoreFile);
  elseif (sol.format == 2 && strcmp (problem.caller, "madg_solve"))
    warning ("madg:temporary-file",
             ["madg_solve: the polynomials exceed \"MaxMemory\" and are in ", ...
              "a temporary file, which save does not keep; \"StoreFile\" ", ...
              "names a lasting one"]);
  endif

endfunction
