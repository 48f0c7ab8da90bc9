## Rows of madg_problem's gallery: stiff problems of fixed size.

function rows = gallery_stiff ()

  rows = {
    "test-equation", @test_equation, "Scalar decay u' = -Lambda u", ...
    {"Lambda", 1000, []; "T", 10, []}
    "test-system", @test_system, "Two decays at rates 100 and 1000", ...
    {"T", 10, []}
    "nonnormal", @nonnormal, "Two decays with a strong one-way coupling", ...
    {"T", 10, []}
    "dashpot", @dashpot, "A stiff spring with critical damping", {"T", 1, []}
    "mixed", @mixed, "An oscillator coupled to a stiff decay", ...
    {"Lambda", 1000, []; "T", 30, []}
    "hires", @hires, "Eight reactants in a plant's response to light", ...
    {"T", 321.8122, []}
    "rober", @rober, "Robertson's three reactions", {"T", 1e11, []}
    "vdpol", @vdpol, "Van der Pol's relaxation oscillator", ...
    {"Mu", 1000, []; "T", 2000, []}
    "chemakzo", @chemakzo, ...
    "The Akzo Nobel reactions, with an algebraic equilibrium (index 1)", ...
    {"T", 180, []}
    "akzo-relaxed", @akzo_relaxed, ...
    "The Akzo Nobel reactions, relaxing to that equilibrium", {"T", 180, []}
    "akzo-consumed", @akzo_consumed, ...
    "The Akzo Nobel reactions, with the sixth species only consumed", ...
    {"T", 180, []}
    "medakzo", @medakzo, ...
    "Antibodies diffusing into tissue; the supply stops at t = 5", ...
    {"T", 20, []}};

endfunction

function text = stiff_paper (section)
  text = ["Logg, thesis (2004), Paper V, section ", section];
endfunction

function text = explicit_paper (section)
  text = ["Logg, thesis (2004), Paper VI, section ", section];
endfunction

function text = test_set (solver)
  text = ["Mazzia & Magherini, Test Set for IVP Solvers 2.4 (2008): ", solver];
endfunction

function p = test_equation (p, values)

  lambda = values.Lambda;
  p.f = @(t, u) -lambda * u;
  p.y0 = 1;
  p.exact = @(t) exp (-lambda * t(:)');
  p.stiff = true;
  p.source = stiff_paper ("5.1");

endfunction

function p = test_system (p, ~)

  p.f = @(t, u) -[100; 1000] .* u;
  p.y0 = [1; 1];
  p.exact = @(t) exp (-[100; 1000] * t(:)');
  p.stiff = true;
  p.source = stiff_paper ("5.2");

endfunction

function p = nonnormal (p, ~)

  p.f = @(t, u) -[1000, -10000; 0, 100] * u;
  p.y0 = [1; 1];
  p.exact = @(t) [100/9, -91/9; 1, 0] * exp (-[100; 1000] * t(:)');
  p.stiff = true;
  p.source = explicit_paper ("9.3");

endfunction

function p = dashpot (p, ~)

  p.f = @(t, u) -[0, -1; 1e4, 200] * u;
  p.y0 = [1; 1];
  p.exact = @(t) (1 + [101; -10100] * t(:)') .* exp (-100 * t(:)');
  p.stiff = true;
  p.source = stiff_paper ("5.3");

endfunction

function p = mixed (p, values)

  lambda = values.Lambda;
  p.f = @(t, u) [u(2); -(1 - u(3)) * u(1); -lambda * (u(1)^2 + u(2)^2) * u(3)];
  p.y0 = [0; 1; 1];
  p.stiff = true;
  p.source = stiff_paper ("5.9");

endfunction

function p = hires (p, ~)

  p.f = @hires_rhs;
  p.y0 = [1; 0; 0; 0; 0; 0; 0; 0.0057];
  p.reference = [321.8122, 7.371312573325668e-4, 1.442485726316185e-4, ...
                 5.888729740967575e-5, 1.175651343283149e-3, ...
                 2.386356198831331e-3, 6.238968252742796e-3, ...
                 2.849998395185769e-3, 2.850001604814231e-3];
  p.stiff = true;
  p.source = test_set ("RADAU5, tolerance 1.1e-18");

endfunction

function dy = hires_rhs (t, y)

  r = 280 * y(6) * y(8);
  dy = [-1.71*y(1) + 0.43*y(2) + 8.32*y(3) + 0.0007
        1.71*y(1) - 8.75*y(2)
        -10.03*y(3) + 0.43*y(4) + 0.035*y(5)
        8.32*y(2) + 1.71*y(3) - 1.12*y(4)
        -1.745*y(5) + 0.43*y(6) + 0.43*y(7)
        -r + 0.69*y(4) + 1.71*y(5) - 0.43*y(6) + 0.69*y(7)
        r - 1.81*y(7)
        -r + 1.81*y(7)];

endfunction

function p = rober (p, ~)

  p.f = @(t, y) [-0.04*y(1) + 1e4*y(2)*y(3)
                 0.04*y(1) - 1e4*y(2)*y(3) - 3e7*y(2)^2
                 3e7*y(2)^2];
  p.y0 = [1; 0; 0];
  ## The published third value misses the sum of 1 by 1e-14.
  traces = [2.083340149701255e-8, 8.333360770334713e-14];
  p.reference = [1e11, traces, 1 - sum(traces)];
  p.abstol_scale = 1e-4;
  p.stiff = true;
  p.source = test_set ("RADAU, tolerance 1.1e-18");

endfunction

function p = vdpol (p, values)

  mu = values.Mu;
  p.f = @(t, y) [y(2); mu * (1 - y(1)^2) * y(2) - y(1)];
  p.y0 = [2; 0];
  if (mu == 1000)
    p.reference = [2000, 1.706167732170469, -8.928097010248125e-4];
  endif
  p.stiff = mu >= 10;
  p.source = test_set ("RADAU, tolerance 1.1e-18");

endfunction

function p = chemakzo (p, ~)

  p.f = @akzo_rhs;
  p.y0 = [0.444; 0.00123; 0; 0.007; 0; 115.83 * 0.444 * 0.007];
  p.opts.Mass = full (diag ([1, 1, 1, 1, 1, 0]));
  p.reference = [180, 1.150794920661702e-1, 1.203831471567715e-3, ...
                 1.611562887407974e-1, 3.656156421249283e-4, ...
                 1.708010885264404e-2, 4.873531310307455e-3];
  p.stiff = true;
  p.source = test_set ("PSIDE, tolerance 1e-19");

endfunction

function p = akzo_relaxed (p, ~)

  p.f = @akzo_rhs;
  p.y0 = [0.444; 0.00123; 0; 0.007; 0; 0.36];
  p.stiff = true;
  p.source = stiff_paper ("5.5");

endfunction

function p = akzo_consumed (p, ~)

  p.f = @akzo_consumed_rhs;
  p.y0 = [0.437; 0.00123; 0; 0; 0; 0.367];
  p.stiff = true;
  p.source = explicit_paper ("9.5");

endfunction

function dy = akzo_rhs (t, y)
  dy = [akzo_reactions(y); 115.83 * y(1) * y(4) - y(6)];
endfunction

function dy = akzo_consumed_rhs (t, y)
  [dy, r5] = akzo_reactions (y);
  dy = [dy; -r5];
endfunction

## The rates of change of the first five species.  They are real only for
## y(2) >= 0.
function [dy, r5] = akzo_reactions (y)

  r1 = 18.7 * y(1)^4 * sqrt (y(2));
  r2 = 0.58 * y(3) * y(4);
  r3 = 0.58 / 34.4 * y(1) * y(5);
  r4 = 0.09 * y(1) * y(4)^2;
  r5 = 0.42 * y(6)^2 * sqrt (y(2));
  inflow = 3.3 * (0.9 / 737 - y(2));

  dy = [r2 - 2*r1 - r3 - r4
        inflow - r1/2 - r4 - r5/2
        r1 - r2 + r3
        r3 - r2 - 2*r4
        r2 - r3 + r5];

endfunction

## Antibody and tissue concentrations alternate, on 200 grid points.
function p = medakzo (p, ~)

  p.f = @medakzo_rhs;
  p.y0 = repmat ([0; 1], 200, 1);
  p.reference = [20, gallery_medakzo_reference()'];
  p.stiff = true;
  p.source = test_set ("PSIDE, tolerance 1e-10");

endfunction

function dy = medakzo_rhs (t, y)

  n = 200;
  k = 100;
  c = 4;
  h = 1 / n;
  z = (1:n)' / n - 1;

  u = y(1:2:end);
  v = y(2:2:end);
  left = [2 * (t <= 5); u(1:n-1)];  # the supply stops at t = 5
  right = [u(2:n); u(n)];
  reaction = k * u .* v;

  dy = zeros (2*n, 1);
  dy(1:2:end) = (2 * z.^3 / c^2 .* (right - left) / (2*h)
                 + z.^4 / c^2 .* (left - 2*u + right) / h^2 - reaction);
  dy(2:2:end) = -reaction;

endfunction
