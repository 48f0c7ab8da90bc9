## The arguments for plot, times above values, of each component that is shown.

function curves = plot_curves (sol, shown)

  components = shown.components;
  members = plot_block_members (sol.elements, components);
  curves = cell (2, numel (components));
  for j = 1:numel (components)
    t = curve_times (sol.elements, find (members(:,j)), shown.interval);
    curves(:,j) = {t; real(madg_eval (sol, t, components(j)))};
  endfor

endfunction

## Enough times in each element to follow its polynomial, and no more in all
## than a screen can show.
function t = curve_times (elements, blocks, interval)

  [fewest, most] = deal (500, 20000);
  ends = plot_step_ends (elements, blocks);
  ends = [interval(1); ends(ends > interval(1) & ends < interval(2)); interval(2)];
  wanted = 3 * (max (elements.degree(blocks)) + 1) * numel (ends);
  t = interp1 (ends, linspace (1, numel (ends), min (max (wanted, fewest), most)));
  t = min (max (t, interval(1)), interval(2));

endfunction
