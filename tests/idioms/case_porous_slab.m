% A sparse matrix assembled from the state in every call.
function c = case_porous_slab ()
  c.f = @slab;
  c.tspan = [0 1];
  c.y0 = 1 + sin(pi*(1:30)'/31);
  c.pure = true;
end
function du = slab(t, u)
  persistent D
  n = numel(u);
  if isempty(D)
    D = spdiags([-ones(n,1) ones(n,1)], [0 1], n-1, n);
  end
  k = conv(u.^1.7, [0.5; 0.5], 'valid');
  du = -10*D'*spdiags(k, 0, n-1, n-1)*D*u;
end
