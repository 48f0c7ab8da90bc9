% A two-dimensional table, a polynomial fit and a spline made beforehand.
function c = case_compressor_map ()
  [flow, speed] = meshgrid(0:0.5:3, 0:0.5:2);
  rise = speed.^2.*(1 + flow - 0.4*flow.^2);
  demand = spline(0:2:8, [1 1.3 0.9 1.2 1]);
  c.f = @(t, x) [interp2(flow, speed, rise, x(1), x(2)) - polyval([0.5 0.2 0.1], x(1));
                 ppval(demand, t) - x(2)];
  c.tspan = [0 8];
  c.y0 = [0.7; 0.8];
  c.pure = true;
end
