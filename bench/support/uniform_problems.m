## A chain of equal masses and a plate with a slow source, in each of which all
## components need the same step.

function [chain, plate] = uniform_problems (setup)

  chain = madg_problem ("chain", merge (setup.quick, 200, 2000), "Moving", 1,
                        "LightMass", 1, "T", 100);
  plate = madg_problem ("plate", merge (setup.quick, 20, 60), "Frequency", 1,
                        "Diffusivity", 1);

endfunction
