## The problem of problem_check for one member of a sweep.

function problem = sweep_problem (sweep, member, as_complex = false)
  options = args_without (sweep.options, {"Workers", "Stats"});
  problem = problem_check ("madg_sweep", sweep.f, sweep.t, member.y0,
                           [{options}, member.parameters], as_complex);
endfunction
