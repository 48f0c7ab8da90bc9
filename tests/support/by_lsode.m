## The solution of the gallery problem P at its end time, by the Adams method
## of lsode with these tolerances.

function y = by_lsode (p, relative, absolute)

  names = {"relative tolerance", "absolute tolerance", "integration method"};
  old = cellfun (@lsode_options, names, "UniformOutput", false);
  unwind_protect
    cellfun (@lsode_options, names, {relative, absolute, "non-stiff"});
    times = linspace (p.tspan(1), p.tspan(2), 9);
    y = lsode (@(y, t) p.f (t, y), p.y0, times)(end,:)';
  unwind_protect_cleanup
    cellfun (@lsode_options, names, old);
  end_unwind_protect

endfunction
