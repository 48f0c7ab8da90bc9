% Reaction and diffusion on a periodic plate, with del2 and circshift.
function c = case_brusselator_plate ()
  n = 6;
  [x, y] = meshgrid((1:n)/n);
  c.f = @(t, w) plate(w, n);
  c.tspan = [0 2];
  c.y0 = [1 + 0.3*sin(2*pi*x(:)); 3 + 0.2*cos(2*pi*y(:))];
  c.pure = true;
end
function dw = plate(w, n)
  w = reshape(w, n, n, 2);
  u = w(:,:,1); v = w(:,:,2);
  ring = circshift(v, 1) + circshift(v, -1) + circshift(v, [0 1]) + circshift(v, [0 -1]);
  dw = cat(3, 1 + u.^2.*v - 4*u + 0.4*del2(u), 3*u - u.^2.*v + 0.1*(ring - 4*v));
  dw = dw(:);
end
