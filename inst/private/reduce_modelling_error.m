## For each component at the end of STAGES (from reduce_stages), the integral of
## |phi|' * defect and that of norm (phi), where phi is its dual solution.  The
## estimate also has the tolerance of the reduced solves.

function [estimate, stability] = reduce_modelling_error (task, stages, slow)

  goals = full (stages(end).lift');
  [nslow, n] = size (goals);
  stability = zeros (n, 1);
  solved = reduce_slow_options (task, slow);
  estimate = abs (goals') * (solved.AbsTol
                             + solved.RelTol * abs (stages(end).sol.y(:,end)));
  opts = struct ("Goal", eye (nslow), "RelTol", 1e-4);

  for stage = fliplr (stages)
    dual = madg_dual (stage.sol, opts);
    ## The reduced system lacks how the subgrid term follows the state.  That
    ## acts for half of the stage at each end.
    half = expm (stage.coupling ()' * (stage.stop - stage.start) / 2);
    goals = half * goals;
    phi = @(t) reshape (madg_eval (dual, t), nslow, nslow) * goals;
    ## The midpoint rule on quarter steps, since |phi| has kinks.
    lengths = repelem (diff (stage.sol.x) / 4, 4);
    midpoints = stage.start + cumsum (lengths) - lengths / 2;
    for j = 1:numel (lengths)
      weight = abs (phi (midpoints(j)))' * lengths(j);
      estimate += weight * stage.defect;
      stability += sqrt (sumsq (weight, 2));
    endfor
    goals = half * phi (stage.start);
  endfor

endfunction
