% Kepler's equation solved inside f by a fixed number of Newton steps.
function c = case_kepler_newton ()
  c.f = @libration;
  c.tspan = [0 12];
  c.y0 = [0.2; 1];
  c.pure = true;
end
function dx = libration(t, x)
  e = 0.2; E = t; k = 0;
  while k < 6
    E -= (E - e*sin(E) - t)/(1 - e*cos(E));
    k++;
  end
  r = 1 - e*cos(E);
  anomaly = atan2(sqrt(1 - e^2)*sin(E), cos(E) - e);
  dx = x([2 1]).*[1; 0];
  dx(2) = -0.15/r^3*sin(2*(x(1) - anomaly));
end
