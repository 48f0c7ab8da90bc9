## The arguments for plot, times above values, of each component that is shown.
##
## VALUES (t, component, later) gives them, where later asks for the value after
## a jump.  By default that is the continuous solution.  A curve breaks at the
## ends of its elements if JUMPS is true for any of its blocks.

function curves = plot_curves (sol, shown,
                               values = @(t, i, ~) madg_eval (sol, t, i),
                               jumps = false (size (sol.elements.t0)))

  ## No more times than a screen can show.
  [fewest, most] = deal (500, 20000);

  components = shown.components;
  interval = shown.interval;
  members = plot_block_members (sol.elements, components);
  curves = cell (2, numel (components));
  for j = 1:numel (components)
    blocks = find (members(:,j));
    ends = plot_step_ends (sol.elements, blocks);
    ends = [interval(1); ends(ends > interval(1) & ends < interval(2))
            interval(2)]';
    count = max (3 * (max (sol.elements.degree(blocks)) + 1) * numel (ends),
                 fewest);
    at = @(t, later) real (values (t, components(j), later));
    if (any (jumps(blocks)) && count <= most)
      [curves{:,j}] = broken_curve (at, ends, ceil (count / numel (ends)),
                                    sol.x(end) > sol.x(1));
    else
      t = interp1 (ends, linspace (1, numel (ends), min (count, most)));
      t = min (max (t, interval(1)), interval(2));
      curves(:,j) = {t; at(t, false)};
    endif
  endfor

endfunction

## COUNT points on each element, and NaN between elements.
function [t, y] = broken_curve (at, ends, count, forward)

  t = ends(1:end-1) + linspace (0, 1, count)' * diff (ends);
  t(end,:) = ends(2:end);
  y = reshape (at (t, false), size (t));
  start = merge (forward, 1, count);
  y(start,:) = at (t(start,:), true);
  t(end+1,:) = y(end+1,:) = NaN;
  [t, y] = deal (t(1:end-1), y(1:end-1));

endfunction
