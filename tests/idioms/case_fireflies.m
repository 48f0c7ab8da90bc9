% Coupled phases, with repmat, bsxfun and a complex order parameter.
function c = case_fireflies ()
  n = 12;
  own = linspace(0.7, 1.4, n)';
  c.f = @(t, p) own + 0.6*mean(sin(repmat(p', n, 1) - repmat(p, 1, n)), 2) ...
                + 0.1*abs(mean(exp(1i*p)))*sum(cos(bsxfun(@minus, p, p')), 2)/n;
  c.tspan = [0 10];
  c.y0 = (1:n)'/3;
  c.pure = true;
end
