## Rows of madg_problem's gallery: small non-stiff problems and the chain.

function rows = gallery_classic ()

  rows = {
    "convergence", @convergence, ...
    "Three oscillators of frequencies 1, 2 and 4, each driving the next", ...
    {"T", 1, []}
    "oscillator", @oscillator, "A harmonic oscillator", {"T", 10, []}
    "chain", @chain, ...
    "N masses between two walls, the first one light; Moving starts them all", ...
    {"N", 100, [2, 1e8]; "Moving", 0, [0, 1]; "LightMass", 1e-4, []; "T", 10, []}
    "lorenz", @lorenz, "The Lorenz system from (1, 0, 0)", {"T", 30, []}
    "pleiades", @pleiades, "Seven stars in a plane, with close encounters", ...
    {"T", 3, []}
    "solar", @solar, "The Sun, the Moon and nine planets, in AU and years", ...
    {"T", 1, []}
    "moon", @moon, "The Sun, the Earth and the Moon, in AU and years", ...
    {"T", 50, []}};

endfunction

function p = convergence (p, ~)

  p.f = @(t, u) [u(2); -u(1); -u(2) + 2*u(4); u(1) - 2*u(3)
                 -u(2) - 2*u(4) + 4*u(6); u(1) + 2*u(3) - 4*u(5)];
  p.y0 = [0; 1; 0; 2; 0; 3];
  p.exact = @(t) (kron (tril (ones (3)), [1; 0]) * sin ([1; 2; 4] * t(:)')
                  + kron (tril (ones (3)), [0; 1]) * cos ([1; 2; 4] * t(:)'));
  p.steps = [1; 1; 1/2; 1/2; 1/4; 1/4];
  p.source = "Logg, thesis (2004), Paper IV, section 6.1";

endfunction

function p = oscillator (p, ~)

  w = sqrt (5);
  p.f = @(t, u) [5 * u(2); -u(1)];
  p.y0 = [0; 1];
  p.exact = @(t) [w * sin(w * t(:)'); cos(w * t(:)')];
  p.energy = @(u) (u(1,:).^2 + 5 * u(2,:).^2) / 2;
  p.source = "Logg, thesis (2004), Paper VI, section 9.8";

endfunction

## The state is the displacements, then the velocities.  The light mass starts
## 0.1 away from the point where its two springs balance.
function p = chain (p, values)

  n = values.N;
  m = [values.LightMass; ones(n - 1, 1)];
  K = spdiags ([-1, 2, -1] .* ones (n, 1), -1:1, n, n);
  A = -diag (1 ./ m) * K;
  x = values.Moving * sin ((1:n)' / 2);
  x(1) = x(2) / 2 + 0.1;

  p.f = @(t, y) [y(n+1:end); A * y(1:n)];
  p.y0 = y0 = [x; zeros(n, 1)];
  p.exact = @(t) gallery_vibration (A, y0, t);
  p.energy = @(y) (m' * y(n+1:end,:).^2 + dot (y(1:n,:), K * y(1:n,:))) / 2;
  p.steps = 0.1 * sqrt ([m; m]);
  p.source = "After Logg, thesis (2004), Paper II, section 5.1";

endfunction

function p = lorenz (p, ~)

  p.f = @(t, y) [10 * (y(2) - y(1))
                 28*y(1) - y(2) - y(1)*y(3)
                 y(1)*y(2) - 8*y(3)/3];
  p.y0 = [1; 0; 0];
  p.reference = [
    10, -5.857685382424090020, -5.831082486426100443, 23.932132987027562647
    20, -8.021143613317437068, -11.905464749171750375, 19.856374858398413121
    30, -3.892637337379485476, 0.274019816217374114, 27.866107798922573319
    40, -0.194731422418736966, 0.181102990970540286, 17.234465691306430763
    50, 16.246275544569391390, 23.171100649775566137, 30.162707065608276644];
  p.source = ["Logg, thesis (2004), Paper II, section 5.2; reference ", ...
              "computed, not published: Taylor series of order 45 in 70 ", ...
              "digits and of order 60 in 90 digits, agreeing to 1e-46"];

endfunction

## The state is x, y, x' and y', seven of each.
function p = pleiades (p, ~)

  p.f = @pleiades_rhs;
  p.y0 = [3; 3; -1; -3; 2; -2; 2
          3; -3; 2; 0; 0; -4; 4
          0; 0; 0; 0; 0; 1.75; -1.5
          0; 0; 0; -1.25; 1; 0; 0];
  yref = [3.706139143970502e-1; 3.237284092057233
          -3.222559032418324; 6.597091455775310e-1
          3.425581707156584e-1; 1.562172101400631
          -7.003092922212495e-1; -3.943437585517392
          -3.271380973972550; 5.225081843456543
          -2.590612434977470; 1.198213693392275
          -2.429682344935824e-1; 1.091449240428980
          3.417003806314313; 1.354584501625501
          -2.590065597810775; 2.025053734714242
          -1.155815100160448; -8.072988170223021e-1
          5.952396354208710e-1; -3.741244961234010
          3.773459685750630e-1; 9.386858869551073e-1
          3.667922227200571e-1; -3.474046353808490e-1
          2.344915448180937; -1.947020434263292];
  p.reference = [3, yref'];
  p.source = ["Mazzia & Magherini, Test Set for IVP Solvers 2.4 (2008): ", ...
              "PSIDE, tolerance 1e-16"];

endfunction

function dy = pleiades_rhs (t, y)

  m = (1:7)';
  rx = y(1:7).' - y(1:7);
  ry = y(8:14).' - y(8:14);
  r3 = (rx.^2 + ry.^2) .^ 1.5;
  r3(1:8:end) = 1;  # no force of a star on itself: rx and ry are 0 there
  dy = [y(15:28); (rx ./ r3) * m; (ry ./ r3) * m];

endfunction

function p = solar (p, ~)

  [m, x, v, yref] = gallery_solar_data ();
  p = gravitation (p, m, x, v);
  p.reference = [1, yref'];
  p.source = [p.source, "; reference computed, not published: Taylor ", ...
              "series in 40 digits, confirmed by lsode and ode45"];

endfunction

function p = moon (p, ~)

  [m, x, v] = gallery_solar_data ();
  bodies = [1, 4, 5];
  p = gravitation (p, m(bodies), x(bodies,:), v(bodies,:));

endfunction

## The state is x, y, z of each body, then the velocities.
function p = gravitation (p, m, x, v)

  p.f = @(t, y) gravitation_rhs (y, m);
  p.y0 = [reshape(x', [], 1); reshape(v', [], 1)];
  p.masses = m;
  p.energy = @(y) gravitation_energy (y, m);
  p.source = ["Logg, thesis (2004), Paper II, section 5.3; initial data ", ...
              "from JPL DE405 (Standish 1998) at JD 2440400.5"];

endfunction

function total = gravitation_energy (y, m)

  n = numel (m);
  total = repelem (m', 3) * y(3*n+1:end,:) .^ 2 / 2;
  for pair = nchoosek (1:n, 2)'
    distance = sqrt (sumsq (y(3*pair(1) - (0:2),:) - y(3*pair(2) - (0:2),:)));
    total -= 4 * pi^2 * prod (m(pair)) ./ distance;
  endfor

endfunction

function dy = gravitation_rhs (y, m)

  G = 4 * pi^2;
  n = numel (m);
  x = reshape (y(1:3*n), 3, n).';

  rx = x(:,1).' - x(:,1);
  ry = x(:,2).' - x(:,2);
  rz = x(:,3).' - x(:,3);
  r3 = (rx.^2 + ry.^2 + rz.^2) .^ 1.5;
  r3(1:n+1:end) = 1;  # no force of a body on itself: rx, ry, rz are 0 there
  a = G * [(rx ./ r3) * m, (ry ./ r3) * m, (rz ./ r3) * m];

  dy = [y(3*n+1:end); reshape(a.', [], 1)];

endfunction
