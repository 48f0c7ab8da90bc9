## madg_plot draws what the result holds: the tests read the data back from the
## graphics objects.

%!shared fixed
%! ## Steps of 1/2, 1/8 and 1/2 on [0, 2].
%! fixed = madg_solve (@(t, y) [y(3); -y(2); -y(1)], [0, 2], [0; 1; 1],
%!                     madg_set ("FixedStep", [1/2; 1/8; 1/2], "Degree", 4));

%!function assert_labelled ()
%!  for label = {"xlabel", "ylabel"}
%!    assert (! isempty (get (get (gca (), label{1}), "string")));
%!  endfor
%!endfunction

%!function h = drawn (varargin)
%!  clf ();
%!  lastwarn ("");
%!  h = madg_plot (varargin{:});
%!  assert (lastwarn (), "");
%!  assert_labelled ();
%!endfunction

%!test
%! h = drawn (fixed);
%! exact = {@sin, @(t) exp(-t), @cos};
%! for i = 1:3
%!   t = get (h(i), "xdata");
%!   assert (t([1, end]), [0, 2]);
%!   assert (get (h(i), "ydata"), exact{i} (t), 1e-4);
%! endfor

## Components with the same steps share a staircase.
%!test
%! h = drawn (fixed, "steps");
%! assert (get (h, "displayname"), {"y_{1},y_{3}"; "y_{2}"});
%! assert (get (h(1), "ydata"), repmat (1/2, 1, 8), 1e-14);
%! assert (get (h(2), "ydata"), repmat (1/8, 1, 32), 1e-14);

%!test
%! h = drawn (fixed, "slabs", "Interval", [0.5, 1]);
%! x = reshape (get (h(1), "xdata"), 3, []);
%! y = reshape (get (h(1), "ydata"), 3, []);
%! upright = x(1,:) == x(2,:);
%! assert (sortrows ([y(1,upright) + 0.5; x(1,upright)]'),
%!         [1, 1; 2, 5/8; 2, 6/8; 2, 7/8; 2, 1; 3, 1], 1e-14);
%! walls = get (h(2), "xdata");
%! assert (unique (walls(! isnan (walls))), [0.5, 1]);

%!test
%! steps = 10 .^ get (drawn (fixed, "map"), "cdata");
%! assert (steps, [1/2; 1/8; 1/2] .* ones (1, columns (steps)), 1e-12);

## One fast component among many is neither lost nor misplaced.
%!test
%! n = 5000;
%! k = repmat (1/4, n, 1);
%! k(3217) = 1/64;
%! sol = madg_solve (@(t, y) -y, [0, 1], (1:n)', madg_set ("FixedStep", k));
%! drawn (sol, "map");
%! assert (ylim (), 3217 + [-50.5, 50.5]);
%! h = drawn (sol, "map", "Components", 1:n);
%! steps = 10 .^ get (h, "cdata");
%! band = find (steps(:,1) < 0.2);
%! assert (steps(band,:), repmat (1/64, 1, columns (steps)), 1e-12);
%! centres = linspace (get (h, "ydata")(1), get (h, "ydata")(end), rows (steps));
%! assert (centres(band), 3217, n / rows (steps));
%! assert (any (strcmp (get (drawn (sol, "steps"), "displayname"), "y_{3217}")));
%! drawn (sol, "slabs");
%! assert (ylim ()(1) < 3217 && 3217 < ylim ()(2) && diff (ylim ()) < 200);
%! h = drawn (sol);
%! assert (get (h, "type"), "image");
%! assert (max (get (h, "cdata")(:)), n, 0.01 * n);

## Of a slab with 1024 elements in a row, only a readable part is shown.
%!test
%! drawn (madg_solve (@(t, y) -y, [0, 1], [1; 1], madg_set ("FixedStep", [1; 2^-10])),
%!        "slabs");
%! assert (diff (xlim ()) * 1024, 100, 10);

## Times that crowd at the start get a logarithmic axis.
%!test
%! p = madg_problem ("rober");
%! drawn (madg_solve (p.f, p.tspan, p.y0, madg_set ("AbsTol", 1e-10)), "steps");
%! assert (get (gca (), "xscale"), "log");

## The dual of y' = -y with the goal y (1) is exp (t - 1).
%!test
%! sol = madg_solve (@(t, y) -y, [0, 1], 1, madg_set ("Goal", 1));
%! for h = {@() drawn(sol, "dual"), @() drawn(madg_dual (sol))}
%!   line = h{1} ();
%!   assert (get (line, "ydata"), exp (get (line, "xdata") - 1), 1e-3);
%! endfor

## For the same equation S (T) = 1 - exp (-T).
%!test
%! h = drawn (madg_solve (@(t, y) -y, [0, 3], 1), "stability");
%! assert (get (h, "ydata"), 1 - exp (-get (h, "xdata")), 0.02);

## The bars are the true error times the power of ten in the label.
%!test
%! sol = madg_solve (@(t, y) y, [0, 2], 1,
%!                   madg_set ("Method", "cG", "Degree", 1, "FixedStep", 0.1));
%! h = drawn (sol, "errorbars");
%! label = get (get (gca (), "ylabel"), "string");
%! power = str2double (regexp (label, '10\^\{(\d+)', "tokens", "once"));
%! t = get (h(2), "xdata")(3:7:end);
%! y = reshape (get (h(2), "ydata"), 7, []);
%! assert ((y(3,:) - y(4,:)) / 2 / 10^power, madg_eval (sol, t) - exp (t), -0.05);

## Only the second component has any error, and only after t = 1.
%!test
%! sol = madg_solve (@(t, y) [1; max(t - 1, 0)^6], [0, 2], [0; 0],
%!                   madg_set ("Method", "cG", "Degree", 1, "FixedStep", 0.25));
%! est = madg_estimate (sol);
%! assert (get (drawn (est), "ydata")(1:2)(:), [0; 100], 1e-3);
%! h = drawn (est, "accumulation");
%! assert (interp1 (get (h, "xdata"), get (h, "ydata"), [1, 2]), [0, 100], 1e-3);
%! fail ("madg_plot (est, 'errorbars')", 'made with "ErrorBars" on');
%! fail ("madg_plot (est, 'steps')", "needs a solution, not an estimate");

## dG(0) is constant on each step, and its curve breaks between them.
%!test
%! for T = [2, -2]
%!   sol = madg_solve (@(t, y) -sign (T) * y, [0, T], 1,
%!                     madg_set ("Method", "dG", "Degree", 0, "FixedStep", 1));
%!   h = drawn (sol);
%!   [t, y] = deal (get (h, "xdata"), get (h, "ydata"));
%!   assert (nnz (isnan (y)), 1);
%!   assert (unique (round (1e3 * y(abs (t) == 1))), [250, 500]);
%!   assert (y(abs (t) < 1), 0.5 + 0 * y(abs (t) < 1), 1e-3);
%! endfor

%!test
%! h = drawn (fixed, "phase", "Components", [3, 1]);
%! assert (norm (hypot (get (h(1), "xdata"), get (h(1), "ydata")) - 1, Inf) < 1e-4);
%! assert ([get(h(2), "xdata"), get(h(2), "ydata")], [1, 0]);

## The residual times the dual integrates to the error, with any mass matrix.
%!test
%! A = [0, 1; -1, -0.5];
%! for M = {eye(2), diag([2, 3]), [2, 1; 0, 1]}
%!   sol = madg_solve (@(t, y) A * y, [0, 3], [1; 0],
%!                     madg_set ("Method", "dG", "Degree", 0, "FixedStep", 0.5,
%!                               "Goal", [1; 0], "Mass", M{1}));
%!   total = 0;
%!   for line = drawn (sol, "weighted")'
%!     [t, y] = deal (get (line, "xdata"), get (line, "ydata"));
%!     total += trapz (t(! isnan (t)), y(! isnan (t)));
%!   endfor
%!   assert (total, sol.y(1,end) - expm (3 * (M{1} \ A))(1), -0.01);
%! endfor

## Of many components, the one that has an error is found, and zero is white.
%!test
%! rate = -2 * ((1:300)' == 200);
%! sol = madg_solve (@(t, y) rate .* y, [0, 1], 1 + (1:300)' / 300,
%!                   madg_set ("Method", "cG", "Degree", 1, "FixedStep", 0.25));
%! for kind = {"residual", "dual"}
%!   picture = get (drawn (sol, kind{1}), "cdata");
%!   assert ([ylim(), find(any (abs (picture) > 1e-6, 2))], [189.5, 210.5, 11], 4);
%!   assert (sum (caxis ()), 0);
%!   assert (colormap (gca ())(end/2,:), [1, 1, 1]);
%! endfor
%! drawn (sol, "errorbars");
%! assert (xlim (), [189.5, 210.5]);

## Steps that all share are shown a few at a time.
%!test
%! drawn (madg_solve (@(t, y) -y, [0, 1], 1, madg_set ("FixedStep", 0.01)), "slabs");
%! assert (diff (xlim ()), 0.1, 0.02);

## On a mesh, u = x + t.  The left half takes shorter steps.
%!test
%! [points, cells] = madg_mesh (0:0.25:1, 0:0.5:1);
%! p = madg_lines (points, cells, @(u, v, du, dv, x) 0 * u .* v, @(x) x(:,1),
%!                 "Source", 1);
%! left = points(p.nodes,1) < 0.4;
%! sol = madg_solve (p.f, [0, 1], p.y0,
%!                   madg_set (p.opts, "FixedStep", 0.5 - 0.4 * left));
%! drawn (sol, "field", "Problem", p, "Time", 0.25);
%! assert (caxis (), [0.25, 1.25], 1e-12);
%! steps = 10 .^ get (drawn (sol, "mesh", "Problem", p), "facevertexcdata");
%! assert (steps, 0.5 - 0.4 * any (points(:,1)(cells) < 0.4, 2), 1e-12);
%! h = drawn ([3, 4] .* ones (15, 1), "field", "Problem", p, "Field", [1, 2]);
%! assert (mean (caxis ()), 5, 1e-12);
%! assert (diff (get (h(2), "ydata")(1:2)) / diff (get (h(2), "xdata")(1:2)), 4 / 3,
%!         1e-12);
%! drawn (sol, "animation", "Problem", p);
%! assert (caxis (), [0, 2], 1e-12);
%! fail ("madg_plot (fixed, 'field', 'Problem', p)", "does not solve this PROBLEM");
%! fail ("madg_plot (sol, 'mesh')", "needs a PROBLEM from madg_lines");
%! fail ("madg_plot (sol, 'field', 'Problem', p, 'Field', 2)", "FIELD must be");
%! fail ("madg_plot (sol, 'field', 'Problem', p, 'Time', 2)", "TIME must be");

%!test
%! [p.points, p.cells] = madg_mesh (0:1, 0:1, 0:1);
%! assert (rows (get (drawn ((1:8)', "field", "Problem", p), "faces")), 12);
%! [p.points, p.cells] = madg_mesh (0:2);
%! assert (get (drawn ([3; 1; 2], "field", "Problem", p), "ydata"), [3, 1, 2]);

## Two masses fall, and each frame of the file shows them elsewhere.
%!test
%! p = madg_springs ([0, 0; 1, 0], 1, [1, 2], "Gravity", [0, -2]);
%! sol = madg_solve (p.f, [0, 1], p.y0, p.opts);
%! file = [tempname() ".gif"];
%! unwind_protect
%!   h = drawn (sol, "animation", "Problem", p, "Frames", 2, "File", file);
%!   assert (get (h(2), "ydata"), [-1, -1], 1e-6);
%!   assert (numel (imfinfo (file)), 2);
%!   frames = imread (file, "Index", "all");
%!   assert (! isequal (frames(:,:,:,1), frames(:,:,:,2)));
%! unwind_protect_cleanup
%!   [~] = unlink (file);
%! end_unwind_protect

## The lists of blocks may be in a file.
%!test
%! file = tempname ();
%! sol = madg_solve (@(t, y) -y, [0, 1], [1; 1],
%!                   madg_set ("FixedStep", [1/2; 1/8], "StoreFile", file));
%! unwind_protect
%!   assert (10 .^ get (drawn (sol, "map"), "cdata")(:,9), [1/2; 1/8], 1e-12);
%!   drawn (sol, "errorbars");
%! unwind_protect_cleanup
%!   delete (file);
%! end_unwind_protect

## Every kind takes every sort of solution.
%!test
%! spin = @(t, y) [y(2); -y(1)];
%! sols = {madg_solve(spin, [3, -1], [0; 1])
%!         madg_solve(@(t, y) 1i * y, [0, 5], [1; 2i])
%!         madg_solve(@(t, y) 0, [0, 1], 0, madg_set ("FixedStep", 1))
%!         madg_solve(spin, [0, 3], [0; 1], madg_set ("Goal", eye (2)))
%!         madg_solve(@(t, y) -y, [0, 1], ones (60, 1))};
%! for sol = sols'
%!   for kind = {"solution", "steps", "slabs", "map", "dual", "errorbars", ...
%!               "stability", "contributions", "accumulation", "residual", ...
%!               "weighted", "weights"}
%!     assert (all (ishghandle (drawn (sol{1}, kind{1}))));
%!   endfor
%! endfor

## Nothing is rendered until it is printed.
%!test
%! file = [tempname() ".svg"];
%! unwind_protect
%!   for kind = {"solution", "map"}
%!     drawn (fixed, kind{1});
%!     print (file, "-dsvg");
%!     assert (any (strfind (fileread (file), "time t")));
%!     delete (file);
%!   endfor
%! unwind_protect_cleanup
%!   close all;
%! end_unwind_protect

%!error <SOL is damaged>
%! fixed.elements.t1(1) = NaN;
%! madg_plot (fixed, "map");
