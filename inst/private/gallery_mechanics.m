## Rows of madg_problem's gallery: masses and springs.

function rows = gallery_mechanics ()

  rows = {
    "tail", @tail, "A gliding body of 2N by N by N masses with a light tail", ...
    {"N", 4, [2, 50]; "TailMass", 1e-4, []; "T", 10, []}
    "beam", @beam, "A block dropped on a hard, damped beam N masses long", ...
    {"N", 21, [7, 1e4]; "T", 1, []}
    "two-scale", @two_scale, ...
    "A slow mass driven by the square of a vibration of stiffness Kappa", ...
    {"Kappa", 1e18, []; "T", 100, []}
    "lattice", @lattice, ...
    "N by N heavy masses, with a light vibrating one in each square", ...
    {"N", 3, [2, 300]; "LightMass", 1e-12, []; "T", 100, []}};

endfunction

function p = with_springs (p, x, m, springs, varargin)

  p = gallery_merge (p, madg_springs (x, m, springs, varargin{:}));

endfunction

## A grid of masses with a spring along each edge of madg_mesh, which makes it
## rigid.
function [x, springs] = truss (varargin)

  [x, cells] = madg_mesh (varargin{:});
  ends = nchoosek (1:columns (cells), 2);
  springs = unique ([cells(:,ends(:,1))(:), cells(:,ends(:,2))(:)], "rows");

endfunction

## The tail is the last mass.  It hangs on the four masses of a rear corner.
function p = tail (p, values)

  n = values.N;
  [x, springs] = truss (1:2*n, 1:n, 1:n);
  count = rows (x);
  root = find (x(:,1) == 1 & x(:,2) <= 2 & x(:,3) <= 2);
  m = [ones(count, 1); values.TailMass];
  push = [0, 0.06, 0.08] / sqrt (values.TailMass);
  p = with_springs (p, [x; 0, 1.5, 1.5], m,
                    [springs; root, repmat(count + 1, 4, 1)],
                    "Velocity", [1, 0, 0] + [zeros(count, 3); push]);
  p.source = "After Logg, thesis (2004), Paper X, section 6.1";

endfunction

## The beam is clamped at both ends.  The block is the last nine masses.
function p = beam (p, values)

  n = values.N;
  h = 0.1;
  [bar, bar_springs] = truss (h * (1:n), h * (-2:0));
  [block, block_springs] = truss (h * (floor (n / 2) + (-0.5:1.5)), h * (4:6));
  [top, bottom] = ndgrid (2*n + (1:n), 3*n + (1:3));
  p = with_springs (p, [bar; block], 50, [bar_springs; block_springs + 3*n],
                    "Stiffness", 1e7, "Damping", 2e5, "Gravity", [0, -9.81],
                    "Fixed", [1; n] + n * (0:2), "Radius", 0.6 * h,
                    "Contacts", [top(:), bottom(:)], "ContactDamping", 1);
  p.stiff = true;
  p.source = "After Logg, thesis (2004), Paper X, section 6.3";

endfunction

function p = two_scale (p, values)

  kappa = values.Kappa;
  p.f = @(t, u) [u(3); u(4); -u(1) + u(2)^2 / 2; -kappa * u(2)];
  p.y0 = [0; 1; 0; 0];
  p.exact = @(t) two_scale_solution (sqrt (kappa), t(:)');
  p.source = "Logg, thesis (2004), Paper XI, section 2";

endfunction

## The force on u1 is (1 + cos (2 w t)) / 4.  The sinc keeps the response
## (cos (t) - cos (2 w t)) / (4 w^2 - 1) finite at resonance.
function u = two_scale_solution (w, t)

  beat = t .* sinc ((w - 1/2) * t / pi) / (2*w + 1);
  u = [(1 - cos (t) + beat .* sin ((w + 1/2) * t)) / 4
       cos(w * t)
       (sin (t) + sin (2 * w * t) / (2*w + 1) + beat .* cos ((w + 1/2) * t)) / 4
       -w * sin(w * t)];

endfunction

## The heavy masses come first.  Each light one is tied to the corners of its
## square, and swings across the rising diagonal by about a tenth of the side.
function p = lattice (p, values)

  n = values.N;
  h = 1 / (n - 1);
  heavy = madg_mesh (h * (0:n-1), h * (0:n-1));
  node = reshape (1:n^2, n, n);
  corner = node(1:n-1,1:n-1)(:);
  count = numel (corner);
  springs = [node(1:n-1,:)(:) + [0, 1]
             node(:,1:n-1)(:) + [0, n]
             (corner + [0, 1, n, n+1])(:), repmat(n^2 + (1:count)', 4, 1)];
  m = [repmat(100, n^2, 1); repmat(values.LightMass, count, 1)];
  swing = 0.1 * h / sqrt (values.LightMass) * [-1, 1];
  p = with_springs (p, [heavy; heavy(corner,:) + h / 2], m, springs,
                    "Velocity", [zeros(n^2, 2); repmat(swing, count, 1)]);
  last = n^2 + count;
  p.diameter = @(y) hypot (y(n^2,:) - y(1,:), y(last + n^2,:) - y(last + 1,:));
  p.source = "After Logg, thesis (2004), Paper XI, section 7.2";

endfunction
