## Name the curves H, if their colours tell them apart, and make room for the
## names above them.

function plot_legend (h, names)

  if (numel (h) > rows (get (gca (), "colororder")))
    return;
  endif
  ## A legend takes about a tenth of the figure's height, in a subplot too.
  share = min (0.1 / getpixelposition (gca ())(4) * getpixelposition (gcf ())(4),
               0.4);
  room = share / (1 - share);
  limits = ylim ();
  if (strcmp (get (gca (), "yscale"), "log"))
    ylim (limits .* [1, (limits(2) / limits(1)) ^ room]);
  else
    ylim (limits + [0, room * diff(limits)]);
  endif
  legend (h, names, "location", "north", "orientation", "horizontal");
  legend ("boxoff");

endfunction
