## Compare the solvers on CASES, draw their diagrams, and return a section of
## Markdown with the times and their ratios.  RESULTS has those of each case.

function [text, results] = comparison (setup, heading, cases)

  families = unique ({solver_table().family}, "stable");
  [times, ratios, results] = deal ({});
  links = "";
  for k = 1:numel (cases)
    c = cases{k};
    results{k} = compare_solvers (setup, c);
    shown = cellfun (@(family) best_member (results{k}, family), families,
                     "UniformOutput", false);
    times(k,:) = [{c.label, sprintf("%.0e", c.target)}, ...
                  cellfun(@time_cell, shown, "UniformOutput", false)];
    ratios(k,:) = [{c.label}, ratio_cells(results{k}), {efficiency_cell(c, shown{1})}];
    file = [strrep(c.label, " ", "-"), ".png"];
    if (draw_diagram (fullfile (setup.folder, file), c, shown))
      links = [links, sprintf("![%s](%s)\n", c.label, file)];
    endif
  endfor

  against = {"problem", "best of Octave", "lsode", "CVODE", "ARKODE", ...
             "C DOPRI5", "one step", "ode45 or ode15s / untraced", "efficiency"};
  text = [sprintf("## %s\n\nTime to reach the %s.\n\n", heading, c.measure), ...
          markdown_table([{"problem", "error"}, families], times), ...
          "\nTheir time over madg's; below 1, madg loses.\n\n", ...
          markdown_table(against, ratios), "\n", links];

endfunction

function best = best_member (results, family)

  best = results(strcmp ({results.family}, family));
  [~, k] = min ([best.seconds]);
  best = best(k);

endfunction

function text = time_cell (result)

  if (isempty (result))
    text = "-";
  else
    text = merge (isnan (result.seconds), result.failure, time_text (result.seconds));
  endif

endfunction

function cells = ratio_cells (results)

  of = @(name) family_seconds (results, name);
  others = {"Octave", "lsode", "CVODE", "ARKODE", "C DOPRI5", "madg, one step"};
  ratios = [cellfun(of, others) / of("madg"), ...
            min(of ("ode45"), of ("ode15s")) / of("madg, untraced")];
  cells = arrayfun (@(r) sprintf (merge (r < 100, "%.3g", "%.0f"), r), ratios,
                    "UniformOutput", false);
  cells(isnan (ratios)) = "-";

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
