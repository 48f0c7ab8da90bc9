## The step that each node of a mesh takes at one time.  A cell shows the
## shortest at its corners.

function h = plot_mesh_steps (sol, shown)

  [p, t, elements] = deal (shown.problem, shown.time, sol.elements);
  ## The blocks that hold a time are one at each depth.
  holding = find ((elements.t0 - t) .* (elements.t1 - t) <= 0);
  [~, first] = unique (elements.depth(holding), "first");
  blocks = holding(first);
  blocks = blocks(cumsum (elements.count(blocks)) <= elements.n);
  [k, position] = plot_expand_ranges (elements.first_row(blocks),
                                      elements.count(blocks));
  component = mod (double (elements.rows(position)) - 1, numel (p.nodes)) + 1;
  lengths = abs (elements.t1(blocks) - elements.t0(blocks));
  steps = accumarray (p.nodes(component)(:), log10 (lengths(k)),
                      [rows(p.points), 1], @min, NaN);

  ## A cell whose corners are all held takes no step, and counts as slow.
  h = plot_on_mesh (p, steps, "log_{10} of the step", shown.edges,
                    @(corners) min (min (corners, [], 2), max (steps)));
  limits = [min(steps), max(steps)];
  feval (merge (columns (p.points) == 1, "ylim", "caxis"),
         limits + [-0.5, 0.5] * max (0.5 - diff (limits), 0.1));
  title (sprintf ("t = %.4g", t));

endfunction
