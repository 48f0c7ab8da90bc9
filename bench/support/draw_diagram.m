## Print the work-precision diagram of the case C to FILE.  SHOWN has a result,
## or nothing, for each family.  Return false if there is nothing to draw with.

function drawn = draw_diagram (file, c, shown)

  drawn = any (strcmp (available_graphics_toolkits (), "gnuplot"));
  if (! drawn)
    return;
  endif
  warning ("off", "Octave:gnuplot-graphics", "local");
  graphics_toolkit ("gnuplot");

  ## Okabe and Ito's colours, which colour-blind readers can tell apart.
  colours = [213, 94, 0; 213, 94, 0; 213, 94, 0; 0, 114, 178; 86, 180, 233
             0, 158, 115; 204, 121, 167; 230, 159, 0; 0, 0, 0] / 255;
  styles = {"-o", "--s", ":d", "-^", "-v", "->", "-x", "-+", "-*"};

  fig = figure ("visible", "off", "paperposition", [0, 0, 9, 5.4]);
  hold on;
  points = zeros (0, 3);
  for k = find (cellfun (@(r) ! isempty (r) && ! isempty (r.points), shown))
    own = shown{k}.points;
    own = own(own(:,2) > 0 & own(:,2) < 1e4 * c.target,:);
    if (! isempty (own))
      name = merge (k <= 3, shown{k}.family, shown{k}.name);
      loglog (own(:,2), own(:,3), styles{k}, "color", colours(k,:),
              "linewidth", merge (k == 1, 3, 1.5), "displayname", name);
      points = [points; own];
    endif
  endfor
  drawn = ! isempty (points);
  if (drawn)
    span = @(v) 10 .^ [floor(log10 (min (v))), ceil(log10 (max (v)))];
    loglog (c.target * [1, 1], span (points(:,3)), "-", "color", [0.6, 0.6, 0.6],
            "displayname", "error compared");
    axis ([span([points(:,2); c.target]), span(points(:,3))]);
    set (gca (), "box", "on", "xgrid", "on", "ygrid", "on", "xminorgrid", "off",
         "yminorgrid", "off");
    xlabel (c.measure);
    ylabel ("seconds");
    title (c.label);
    legend ("location", "eastoutside");
    print (fig, file, "-dpngcairo", "-r150");
  endif
  close (fig);

endfunction
