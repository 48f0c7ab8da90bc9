## Compare the solvers on CASES, draw their diagrams, and return a section of
## Markdown with the ratios of their times.  RESULTS has those of each case.

function [text, results] = comparison (setup, heading, cases)

  families = unique ({solver_table().family}, "stable");
  [body, results] = deal ({});
  links = "";
  for k = 1:numel (cases)
    c = cases{k};
    results{k} = compare_solvers (setup, c);
    shown = cellfun (@(family) best_member (results{k}, family), families,
                     "UniformOutput", false);
    seconds = shown{1}.seconds;
    body(k,:) = [{c.label, sprintf("%.0e", c.target), time_text(seconds)}, ...
                 cellfun(@(r) ratio_cell (r, seconds), shown(2:end),
                         "UniformOutput", false), ...
                 {efficiency_cell(c, shown{1})}];
    file = [strrep(c.label, " ", "-"), ".png"];
    if (draw_diagram (fullfile (setup.folder, file), c, shown))
      links = [links, sprintf("![%s](%s)\n", c.label, file)];
    endif
  endfor

  header = [{"problem", "error"}, families, {"efficiency"}];
  text = [sprintf(["## %s\n\nmadg's time to reach the %s, and the others' as ", ...
                   "multiples of it.\n\n"], heading, c.measure), ...
          markdown_table(header, body), "\n", links];

endfunction

function best = best_member (results, family)

  best = results(strcmp ({results.family}, family));
  [~, k] = min ([best.seconds]);
  best = best(k);

endfunction

function text = ratio_cell (result, seconds)

  if (isempty (result))
    text = "-";
  elseif (isnan (result.seconds))
    text = result.failure;
  else
    text = two_digits (result.seconds / seconds);
  endif

endfunction

## The efficiency index of madg at the loosest tolerance that meets the target.
function text = efficiency_cell (c, madg)

  text = "-";
  if (! isempty (madg) && ! isnan (madg.seconds))
    p = c.problem;
    tolerance = max (madg.points(madg.points(:,2) <= c.target, 1));
    opts = madg_set (p.opts, "Stats", "on", "RelTol", tolerance,
                     "AbsTol", tolerance * p.abstol_scale);
    times = linspace (p.tspan(1), p.tspan(end), 3);
    summary = evalc ("final_state (@madg_solve, p.f, times, p.y0, opts);");
    [~, text] = read_summary (summary);
  endif

endfunction
