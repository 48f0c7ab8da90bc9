% Rates as products of powers, built with arrayfun and cellfun.
function c = case_mass_action ()
  c.f = @network;
  c.tspan = [0 5];
  c.y0 = [1; 0.8; 0.1];
  c.pure = true;
end
function dx = network(t, x)
  assert(all(isfinite(x)), 'the state has blown up');
  orders = [1 1 0; 0 0 1; 2 0 0];
  laws = {@(x) 0.05, @(x) 0.1*x(2), @(x) erf(x(3))/10};
  rate = arrayfun(@(r) prod(x'.^orders(r,:)), 1:3).*[2 0.5 0.3];
  dx = [-1 1 -2; -1 1 1; 1 -1 0]*rate(:) + cellfun(@(g) g(x), laws)';
end
