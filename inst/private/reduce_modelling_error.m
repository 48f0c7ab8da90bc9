## For each component at the end of STAGES (from reduce_stages), the integral of
## |phi|' * defect and that of norm (phi), where phi is its dual solution.

function [estimate, stability] = reduce_modelling_error (stages)

  goals = full (stages(end).lift');
  [nslow, n] = size (goals);
  estimate = stability = zeros (n, 1);
  opts = struct ("Goal", eye (nslow), "RelTol", 1e-4);

  for stage = fliplr (stages)
    dual = madg_dual (stage.sol, opts);
    phi = @(t) reshape (madg_eval (dual, t), nslow, nslow) * goals;
    ## The midpoint rule on quarter steps, since |phi| has kinks.
    lengths = repelem (diff (stage.sol.x) / 4, 4);
    midpoints = stage.start + cumsum (lengths) - lengths / 2;
    for j = 1:numel (lengths)
      weight = abs (phi (midpoints(j)))' * lengths(j);
      estimate += weight * stage.defect;
      stability += sqrt (sumsq (weight, 2));
    endfor
    goals = phi (stage.start);
  endfor

endfunction
