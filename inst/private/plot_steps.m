## The length of the steps over time, one staircase per component.

function h = plot_steps (sol, shown)

  components = shown.components;
  if (! shown.chosen)
    components = representatives (sol.stats.steps(components));
  endif

  ## Equal staircases would hide each other, so they share a curve.
  members = plot_block_members (sol.elements, components);
  common = full (double (members)' * members);
  [~, twin] = max (common == diag (common) & common == diag (common)');
  curves = names = {};
  for j = unique (twin)
    t = plot_step_ends (sol.elements, find (members(:,j)));
    inside = find (t(2:end) > shown.interval(1) & t(1:end-1) < shown.interval(2));
    t = t([inside; inside(end) + 1]);
    curves(:,end+1) = {repelem(t, 2)(2:end-1); repelem(diff (t), 2)(:)};
    names{end+1} = strjoin (shown.names (components(twin == j)), ",");
  endfor

  h = semilogy (curves{:});
  plot_time_axis (shown.interval, sol.x);
  fit_step_axis (vertcat (curves{1,:}), vertcat (curves{2,:}));
  if (all (sol.elements.count == sol.elements.n))
    ylabel (merge (rows (sol.y) > 1, "shared step k", "step k"));
  else
    ylabel ("step k");
    plot_legend (h, names);
  endif
  plot_decade_ticks ("y");

endfunction

## Whole powers of ten around the steps K at times T.  The cautious first steps
## of a solve lie on the frame, unseen, and would only flatten the picture.
function fit_step_axis (t, k)

  if (strcmp (get (gca (), "xscale"), "linear"))
    k = k(t > xlim ()(1) + diff (xlim ()) / 500);
  endif
  ylim (10 .^ [floor(log10 (min (k) / 1.1)), ceil(log10 (max (k) * 1.1))]);

endfunction

## All components of a small system.  Of a large one, those whose numbers of
## STEPS are nearest to a few levels from the most to the fewest.
function components = representatives (steps, most = 6)

  components = 1:numel (steps);
  if (numel (steps) > most)
    levels = linspace (log (max (steps)), log (min (steps)), 4);
    [~, nearest] = min (abs (log (steps(:)) - levels));
    components = unique (nearest);
  endif

endfunction
