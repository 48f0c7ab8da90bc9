## Right-hand sides with kinks, jumps and noise, traced or not.

%!test  # nine kinks that the engine is not told of cost a few tolerances each
%! for tol = 10 .^ (-4:-2:-10)
%!   opts = madg_set ("RelTol", tol, "AbsTol", tol, "Trace", "off");
%!   sol = madg_solve (@(t, y) abs (sin (t)), [0, 10*pi], 0, opts);
%!   assert (sol.y(end), 20, -40 * tol);
%! endfor

%!test  # a square wave that is faster than the steps would be
%! sol = madg_solve (@(t, y) double (sin (100 * pi * t) > 0), [0, 1], 0);
%! assert (sol.y(end), 0.5, 1e-12);

%!test  # a pulse whose condition does not change sign between any two nodes
%! sol = madg_solve (@(t, y) 1e5 * ((t - 0.3) ^ 2 < 25e-12), [0, 1], 0);
%! assert (sol.y(end), 1, 1e-9);

%!test  # noise is not mistaken for stiffness
%! randn ("state", 1);
%! sol = madg_solve (@(t, y) -y + 0.01 * randn (), [0, 3], 1);
%! assert (sol.y(end), exp (-3), 2e-3);

%!test  # an oscillation far below AbsTol neither grows nor fades
%! y = madg_solve (@(t, y) [y(2); -y(1)], [0, 10], [1e-20; 0]).y(:,end);
%! assert (y, 1e-20 * [cos(10); -sin(10)], 3e-23);
