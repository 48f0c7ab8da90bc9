## Rows of madg_problem's gallery: differential-algebraic equations.

function rows = gallery_constrained ()

  rows = {
    "pendulum", @pendulum, ...
    "A unit pendulum in Cartesian form, let go at Angle (index 3)", ...
    {"Angle", pi / 2, []; "T", 10, []}
    "caraxis", @caraxis, "The axis of a car on a bumpy road (index 3)", ...
    {"T", 3, []}
    "transamp", @transamp, ...
    "A transistor amplifier, whose singular mass is not diagonal (index 1)", ...
    {"T", 0.2, []}};

endfunction

function text = test_set (solver)
  text = ["Mazzia & Magherini, Test Set for IVP Solvers 2.4 (2008): ", solver];
endfunction

## The state is the position, the velocity and the tension of the rod.
function p = pendulum (p, values)

  if (values.Angle >= pi)
    error ("madg:invalid-input", "madg_problem: ANGLE must be less than pi");
  endif
  p.f = @(t, y) [y(3:4); -y(5) * y(1:2) - [0; 1]; y(1)^2 + y(2)^2 - 1];
  p.exact = @(t) swing (t(:)', sin (values.Angle / 2));
  p.y0 = [sin(values.Angle); -cos(values.Angle); 0; 0; cos(values.Angle)];
  p.opts.Mass = full (diag ([1, 1, 1, 1, 0]));
  p.source = "The closed form in Jacobi's elliptic functions";

endfunction

function y = swing (t, k)

  [sn, cn] = ellipj (t + ellipke (k^2), k^2);
  angle = 2 * asin (k * sn);
  rate = 2 * k * cn;
  y = [sin(angle); -cos(angle); rate .* cos(angle); rate .* sin(angle);
       rate .^ 2 + cos(angle)];

endfunction

function p = caraxis (p, ~)

  mass = 10 * 1e-2^2 / 2;
  p.f = @(t, y) caraxis_rhs (t, y, mass);
  p.y0 = [0; 0.5; 1; 0.5; -0.5; 0; -0.5; 0; 0; 0];
  p.opts.Mass = full (diag ([1, 1, 1, 1, mass * [1, 1, 1, 1], 0, 0]));
  p.reference = [3, 4.934557842754028e-2, 4.969894602301712e-1, ...
                 1.041742524885422, 3.739110272653613e-1, ...
                 -7.705836840409724e-2, 7.446866587237786e-3, ...
                 1.755681575372322e-2, 7.703410437792520e-1, ...
                 -4.736886590848933e-3, -1.104680331257344e-3];
  p.source = test_set ("GAMD in quadruple precision");

endfunction

## Springs of length 1/2 join the ends of the axis to a wheel at the origin and
## to one that goes over the bumps.
function dy = caraxis_rhs (t, y, mass)

  bump = 0.1 * sin (10 * t);
  wheel = [sqrt(1 - bump^2); bump];
  [left, right] = deal (y(1:2), y(3:4));
  spring = @(d) (0.5 / norm (d) - 1) * d - [0; mass];
  along = left - right;
  dy = [y(5:8);
        spring(left) + y(9) * wheel + 2 * y(10) * along;
        spring(right - wheel) - 2 * y(10) * along;
        wheel' * left;
        along' * along - 1];

endfunction

function p = transamp (p, ~)

  floating = [1, -1; -1, 1];
  p.f = @transamp_rhs;
  p.y0 = [0; 3; 3; 6; 3; 3; 6; 0];
  p.opts.Mass = 1e-6 * blkdiag (floating, 2, 3 * floating, 4, 5 * floating);
  p.reference = [0.2, -5.562145012262709e-3, 3.006522471903042, ...
                 2.849958788608128, 2.926422536206241, 2.704617865010554, ...
                 2.761837778393145, 4.770927631616772, 1.236995868091548];
  p.stiff = true;
  p.source = test_set ("PSIDE, tolerance 1e-14");

endfunction

## The currents into the nodes.  Each stage has a base, an emitter and a
## collector, and all resistors but that of the input have 9000 ohms.
function current = transamp_rhs (t, u)

  stage = @(u) ([6 - 2 * u(1); -u(2); 6 - u(3)] / 9000
                + [-0.01; 1; -0.99] * 1e-6 * expm1 ((u(1) - u(2)) / 0.026));
  current = [(0.1 * sin (200 * pi * t) - u(1)) / 1000;
             stage(u(2:4));
             stage(u(5:7));
             -u(8) / 9000];

endfunction
