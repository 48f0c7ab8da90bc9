## Thin out the ticks of a logarithmic "x" or "y" AXIS.  Octave labels every
## power of ten, even where the labels overlap.

function plot_decade_ticks (axis, most = 6)

  decades = log10 (get (gca (), [axis "lim"]));
  stride = ceil (diff (decades) / most);
  if (stride > 1)
    ticks = stride * (ceil (decades(1) / stride):floor (decades(2) / stride));
    set (gca (), [axis "tick"], 10 .^ ticks, [axis "minortick"], "off");
  endif

endfunction
