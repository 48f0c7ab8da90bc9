## Draw VALUES, whose rows cover COMPONENTS and whose columns cover INTERVAL
## evenly, as an image with a colour bar that says LABEL.

function h = plot_image (interval, components, values, label)

  stride = diff (components);
  if (isscalar (components) || all (stride == stride(1)) && stride(1) > 0)
    span = components([1, end]) + [-0.5, 0.5] * [stride, 1](1);
    name = "component";
  else
    span = [0.5, numel(components) + 0.5];
    name = "position in the list of components";
  endif

  ## An image takes its pixel height from the distance between two rows.
  if (rows (values) == 1)
    values = [values; values];
  endif
  centres = @(edges, count) edges + [0.5, -0.5] * diff (edges) / count;
  h = imagesc (centres (interval, columns (values)),
               centres (span, rows (values)), values);
  set (gca (), "ydir", "normal", "ylim", span);
  plot_time_axis (interval);
  ylabel (name);
  plot_whole_ticks ("y");
  ylabel (colorbar (), label);

endfunction
