% Masks that pick different laws for different cells.
function c = case_snow_melt ()
  c.f = @ground;
  c.tspan = [0 6];
  c.y0 = linspace(-3, 2.1, 10)';
  c.pure = true;
end
function dT = ground(t, T)
  warm = T > 0;
  loss = zeros(size(T));
  loss(warm) = 0.4*T(warm).^1.5;
  loss(~warm) = 0.05*T(~warm);
  padded = [T(1); T; T(end)];
  dT = filter([1 -2 1], 1, padded);
  dT = 0.5*dT(3:end) + 0.8*sin(t/2) - loss + 0.01*sum(T(warm));
end
