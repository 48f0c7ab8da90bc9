## The gallery: each problem agrees with its own reference under another solver.

%!function y = by_lsode (p, times = p.tspan)
%!  names = {"relative tolerance", "absolute tolerance", "integration method"};
%!  saved = cellfun (@lsode_options, names, "UniformOutput", false);
%!  wanted = {1e-10, 1e-11 * p.abstol_scale, merge(p.stiff, "stiff", "adams")};
%!  unwind_protect
%!    cellfun (@lsode_options, names, wanted);
%!    y = lsode (@(y, t) p.f (t, y), p.y0, times)';
%!  unwind_protect_cleanup
%!    cellfun (@lsode_options, names, saved);
%!  end_unwind_protect
%!endfunction

%!test
%! for name = madg_problem ()'
%!   p = madg_problem (name{1});
%!   slope = p.f (0, p.y0);
%!   assert (iscolumn (p.y0) && size_equal (slope, p.y0) && all (isfinite (slope)));
%!   assert (! isempty (p.source));
%! endfor

%!test
%! cases = {{"convergence"}, {"oscillator"}, {"chain", 8, 1, "T", 0.5}, ...
%!          {"lorenz", 10}, {"pleiades"}, {"solar"}, {"test-equation", "T", 1e-3}, ...
%!          {"test-system", 2e-3}, {"nonnormal", 2e-3}, {"dashpot", 0.02}, ...
%!          {"hires"}, {"rober"}, {"vdpol"}, {"heat", 20, 0.05}, ...
%!          {"plate", 8, "T", 0.033}, {"wave", 100, 4}, {"two-scale", 30, 3}, ...
%!          {"two-scale", 0.25, 3}, {"slit", 10, 0.02, 0.3}};
%! for args = cases
%!   p = madg_problem (args{1}{:});
%!   err = max (abs (by_lsode (p)(:,end) - p.yref) ./ (p.abstol_scale + abs (p.yref)));
%!   assert (err < 2e-6, "%s is off by %g", p.name, err);
%! endfor

%!test
%! p = madg_problem ("chemakzo");
%! M = p.opts.Mass;
%! names = {"relative tolerance", "absolute tolerance"};
%! saved = cellfun (@daspk_options, names);
%! unwind_protect
%!   cellfun (@daspk_options, names, {1e-8, 1e-10});
%!   y = daspk (@(y, yp, t) M * yp - p.f (t, y), p.y0, M * p.f (0, p.y0),
%!              [0, logspace(-3, 2, 20), p.tspan(end)]);
%! unwind_protect_cleanup
%!   cellfun (@daspk_options, names, num2cell (saved));
%! end_unwind_protect
%! assert (y(end,:)', p.yref, 1e-6);

%!test
%! for args = {{"chain", 20, 1}, {"wave", 100, 4}, {"oscillator"}}
%!   p = madg_problem (args{1}{:});
%!   assert (p.energy (p.exact ([0.1, 0.4])), p.energy (p.y0) * [1, 1], -1e-12);
%! endfor

%!test
%! p = madg_problem ("solar");
%! assert (p.energy ([p.y0, p.yref]), p.energy (p.y0) * [1, 1], -1e-13);

## The continuous front moves at the speed sqrt (0.01 * 1000 / 2).
%!test
%! p = madg_problem ("front", 1200, 0.001, 0.02);
%! p.stiff = false;
%! u = by_lsode (p);
%! assert (diff (trapz (p.points, u)) / 0.02, sqrt (5), 5e-3);

## The reaction only turns A into B, and equal diffusion keeps A + B = 1.
%!test
%! p = madg_problem ("autocatalysis");
%! u = reshape (by_lsode (p)(:,end), [], 2);
%! assert (sum (u, 2), ones (101, 1), 1e-8);
%! assert (trapz (p.points, u(:,2)) > 0.3);

## The Cole-Hopf solution on the whole line, for the data continued oddly.
%!test
%! for n = [49, 99]
%!   p = madg_problem ("burgers", n, 1);
%!   y = reshape (by_lsode (p)(:,end), [], 2);
%!   s = linspace (-0.5, 1.5, 4001);
%!   potential = 0.1 * 0.3 / pi * (1 - cos (pi * min (abs (s), 0.3) / 0.3));
%!   w = exp (-(potential + (y(:,1) - s) .^ 2 / 2) / 0.002);
%!   err(n) = norm (y(:,2) - sum ((y(:,1) - s) .* w, 2) ./ sum (w, 2) / 0.1, Inf);
%! endfor
%! assert (err(99) < 0.01 && err(49) > 3 * err(99));

## Two squares and the slit between them, with the boundary of that shape.
%!test
%! p = madg_problem ("slit");
%! measure = @(varargin) sum (madg_assemble (p.points, p.cells, @(v, dv, x) v,
%!                                           varargin{:}));
%! assert (measure (), 0.5 + 1e-8, 1e-13);
%! assert (measure ("Boundary", true), 4, 1e-12);

## Inside the cube, the lumped elements give the seven-point difference.
%!test
%! state = rand ("state");
%! p = madg_problem ("bistable", 5, 3);
%! assert (rand ("state"), state);
%! u = p.y0;
%! centre = 63;
%! laplacian = 16 * (sum (u(centre + [-25, -5, -1, 1, 5, 25])) - 6 * u(centre));
%! assert (p.f (0, u)(centre), 1e-4 * laplacian + u(centre) - u(centre)^3, 1e-15);
