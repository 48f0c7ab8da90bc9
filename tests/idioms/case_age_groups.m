% An age-structured population, with trapz, gradient and a gamma density.
function c = case_age_groups ()
  age = linspace(0, 4, 17)';
  c.f = @(t, n) cohort(t, n, age);
  c.tspan = [0 1.5];
  c.y0 = exp(-age);
  c.pure = true;
end
function dn = cohort(t, n, age)
  total = trapz(age, n);
  shape = 2 + 0.5*tanh(total);
  fertile = age.^(shape - 1).*exp(-age)/gamma(shape);
  dn = -gradient(n, 0.25) - 0.2*n.*cumtrapz(age, n);
  dn(1) = 3*(trapz(age, fertile.*n) - n(1));
end
