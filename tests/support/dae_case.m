## A differential-algebraic test problem with the fields f, tspan, y0, opts,
## index (of each variable) and exact, a handle of a row of times.  Solutions
## are closed forms, or come from lsode on an equivalent ODE.

function p = dae_case (name, varargin)
  p = feval (name, varargin{:});
endfunction

function p = made (f, M, T, exact, index)
  p = struct ("f", f, "tspan", [0, T], "y0", exact (0), "exact", exact,
              "opts", struct ("Mass", M), "index", index(:));
endfunction

function y = along (f, y0, t)

  names = {"relative tolerance", "absolute tolerance"};
  old = cellfun (@lsode_options, names, "UniformOutput", false);
  cellfun (@lsode_options, names, {1e-13, 1e-13});
  [times, ~, place] = unique ([0, t]);
  y = lsode (@(y, t) f (t, y), y0, [times, times(end) + 1e-3]);
  y = y(place(2:end),:)';
  cellfun (@lsode_options, names, old);

endfunction

function p = pendulum (varargin)
  p = madg_problem ("pendulum", varargin{:});
  p.index = [1; 1; 2; 2; 3];
endfunction

## The same with the constraint on the velocity.
function p = pendulum_velocity ()

  p = pendulum ();
  f = p.f;
  p.f = @(t, y) [f(t, y)(1:4); y(1:2)' * y(3:4)];
  p.index = [1; 1; 1; 1; 2];

endfunction

## A capacitor across a source, in seconds or in another unit of time.
function p = source (unit = 1)
  p = made (@(t, y) [y(2) - y(1); y(1) - 1 + cos(t / unit)],
            [1e-3 * unit, 0; 0, 0], 5 * unit,
            @(t) 1 - cos (t / unit) + [0; 1e-3] * sin (t / unit), [1, 2]);
endfunction

## A source holds node 1, which a floating capacitor joins to node 2.  That has
## a capacitor and a resistor to the ground.  The third unknown is the current.
function p = divider ()

  second = @(t) (2 * sin (t) + cos (t) - exp (-t / 2)) / 5;
  current = @(t) cos (t) - (2 * cos (t) - sin (t) + exp (-t / 2) / 2) / 5;
  p = made (@(t, y) [y(3); -y(2); y(1) - sin(t)],
            [1, -1, 0; -1, 2, 0; 0, 0, 0], 10,
            @(t) [sin(t); second(t); current(t)], [1, 1, 2]);

endfunction

## A source, a coil, a resistor and a coil in series: two currents, and the
## voltages at both ends of the resistor.
function p = coils ()

  i = @(t) (sin (t) - cos (t) + exp (-t)) / 6;
  back = @(t) (cos (t) + sin (t) - exp (-t)) / 3;
  f = @(t, y) [sin(t) - y(3); y(4);
               y(1) - (y(3) - y(4)) / 3; (y(3) - y(4)) / 3 - y(2)];
  p = made (f, diag ([1, 2, 0, 0]), 10,
            @(t) [i(t); i(t); back(t) + 3 * i(t); back(t)], [1, 1, 2, 2]);

endfunction

## A mass that is made to follow a path, and the force that this takes.
function p = driven ()
  p = made (@(t, y) [y(2); y(3) - y(1); y(1) - sin(3 * t + 1)],
            diag ([1, 2, 0]), 5,
            @(t) [1; 0; -17] * sin (3*t + 1) + [0; 3; 0] * cos (3*t + 1), 1:3);
endfunction

## Two unit rods and unit masses under unit gravity.
function p = double_pendulum ()

  f = @(t, y) [y(5:8);
               -y(9) * y(1:2) + y(10) * (y(3:4) - y(1:2)) - [0; 1];
               -y(10) * (y(3:4) - y(1:2)) - [0; 1];
               sumsq(y(1:2)) - 1; sumsq(y(3:4) - y(1:2)) - 1];
  angles = @(t, a) [a(3:4); ([2, cos(a(1) - a(2)); cos(a(1) - a(2)), 1]
                             \ (sin (a(1) - a(2)) * [-a(4)^2; a(3)^2]
                                - [2; 1] .* sin (a(1:2))))];
  p = made (f, diag ([ones(1, 8), 0, 0]), 4,
            @(t) cartesian (along (angles, [1; 2; 0; 0], t)),
            [1, 1, 1, 1, 2, 2, 2, 2, 3, 3]);

endfunction

function y = cartesian (a)

  rod = @(k) [sin(a(k,:)); -cos(a(k,:))];
  swing = @(k) a(k+2,:) .* [cos(a(k,:)); sin(a(k,:))];
  c = cos (a(1,:) - a(2,:));
  pull = a(3,:) .^ 2 + cos (a(1,:));
  outer = (a(4,:) .^ 2 + c .* pull) ./ (2 - c .^ 2);
  y = [rod(1); rod(1) + rod(2); swing(1); swing(1) + swing(2);
       pull + c .* outer; outer];

endfunction

## Flow in the unit square on a staggered grid of N by N cells, stirred by a
## force.  The pressure of the first cell is zero, unless that is left FREE.
function p = flow (n = 6, free = false)

  step = n * diff (speye (n));
  G = [kron(speye (n), step); kron(step, speye (n))](:,1+!free:end);
  second = @(m) n^2 * spdiags (ones (m, 1) * [1, -2, 1], -1:1, m, m);
  laplace = @(a, b) (kron (speye (b), second (a))
                     + kron (second (b), speye (a)));
  A = 0.02 * blkdiag (laplace (n - 1, n), laplace (n, n - 1));
  [m, k] = size (G);
  stir = sin (3 * (1:m)' / m);
  force = @(t, u) A * u - u .* circshift (u, 1) + cos (2 * t) * stir;
  pressure = @(t, u) (G' * G) \ (G' * force (t, u));
  slope = @(t, u) force (t, u) - G * pressure (t, u);
  p = struct ("f", @(t, y) [force(t, y(1:m)) - G * y(m+1:end); G' * y(1:m)],
              "tspan", [0, 2], "y0", zeros (m + k, 1), "gradient", G,
              "opts", struct ("Mass", blkdiag (speye (m), sparse (k, k))),
              "index", [ones(m, 1); 2 * ones(k, 1)]);
  p.exact = @(t) with_pressure (pressure, t, along (slope, zeros (m, 1), t));
  if (! free)
    p.y0(m+1:end) = pressure (0, zeros (m, 1));
  endif

endfunction

function y = with_pressure (pressure, t, u)
  y = [u; cell2mat(arrayfun (@(k) pressure (t(k), u(:,k)), 1:numel (t),
                             "UniformOutput", false))];
endfunction
