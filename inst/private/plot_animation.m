## Play a solution at evenly spaced times: a field on its mesh, masses and
## springs, or else a point that moves along the phase portrait.

function h = plot_animation (sol, shown)

  seconds_per_frame = 0.08;

  t = linspace (shown.interval(1), shown.interval(2), shown.frames);
  if (sol.x(end) < sol.x(1))
    t = fliplr (t);
  endif
  if (isfield (shown.problem, "positions"))
    draw = springs_scene (sol, shown.problem, t);
  elseif (! isempty (shown.problem))
    draw = field_scene (sol, shown, t);
  else
    draw = phase_scene (sol, shown, t);
  endif

  is_seen = strcmp (get (gcf (), "visible"), "on");
  frames = {};
  for k = 1:numel (t)
    if (is_seen || ! isempty (shown.file) || k == numel (t))
      started = tic ();
      h = draw (k);
      title (sprintf ("t = %.4g", t(k)));
    endif
    if (! isempty (shown.file))
      frames{k} = snapshot ();
    elseif (is_seen)
      drawnow ();
      pause (max (seconds_per_frame - toc (started), 0));
    endif
  endfor
  if (! isempty (shown.file))
    imwrite (cat (4, frames{:}), shown.file, "gif", "Compression", "lzw",
             "DelayTime", seconds_per_frame, "LoopCount", 0);
  endif

endfunction

## Unlike getframe, print works with every toolkit and on hidden figures.  The
## result is in true colour, since imwrite repeats the first of indexed frames.
function rgb = snapshot ()

  file = [tempname() ".png"];
  unwind_protect
    print (gcf (), file, "-dpng", "-S560,420");
    [rgb, map] = imread (file);
  unwind_protect_cleanup
    [~] = unlink (file);
  end_unwind_protect
  if (! isempty (map))
    rgb = ind2rgb (rgb, map);
  endif
  rgb = uint8 (255 * im2double (rgb) .* ones (1, 1, 3));

endfunction

## Each scene has one scale for all of its frames.
function draw = field_scene (sol, shown, t)

  values = @(k) shown.problem.values (t(k), madg_eval (sol, t(k)));
  limits = [Inf, -Inf];
  for k = 1:numel (t)
    scalar = plot_chosen_field (values (k), shown.field);
    limits = [min([limits(1); scalar]), max([limits(2); scalar])];
  endfor
  draw = @(k) plot_nodal_values (values (k), shown, limits);

endfunction

function draw = phase_scene (sol, shown, t)

  [h, components] = plot_phase (sol, shown);
  set (h(1), "color", (get (h(1), "color") + 2) / 3);
  axis ("manual");
  y = real (madg_eval (sol, t, components));
  draw = @(k) moved (h, y(:,k)');

endfunction

function draw = springs_scene (sol, p, t)

  y = real (madg_eval (sol, t));
  x = p.positions (y);
  dimensions = max (columns (x), 2);
  x = resize (x, rows (x), dimensions, numel (t));
  low = min (min (x, [], 1), [], 3);
  high = max (max (x, [], 1), [], 3);
  margin = 0.08 * max (high - low) + all (high == low);

  corners = num2cell ([low; high], 1);
  h = feval (merge (dimensions == 2, "plot", "plot3"), corners{:}, "-",
             corners{:}, "o");
  set (h(2), "markerfacecolor", get (h(2), "color"),
       "markersize", min (max (40 / sqrt (rows (x)), 2), 8));
  axis ("equal");
  axis ([low - margin; high + margin](:)');
  for k = 1:dimensions
    feval (["xyz"(k) "label"], "xyz"(k));
  endfor
  intact = p.intact (y);
  draw = @(k) moved (h, x(:,:,k), p.springs(intact(:,k),:));

endfunction

## Put the markers H(2) at the rows of X, and the line H(1) between the PAIRS.
function h = moved (h, x, pairs)

  names = {"xdata", "ydata", "zdata"}(1:columns (x));
  set (h(2), [names; num2cell(x, 1)]{:});
  if (nargin > 2)
    x(end+1,:) = NaN;
    path = [pairs, repmat(rows (x), rows (pairs), 1)]';
    set (h(1), [names; num2cell(x([path(:); end],:), 1)]{:});
  endif

endfunction
