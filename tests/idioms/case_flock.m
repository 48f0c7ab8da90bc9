% Birds that react to their nearest neighbour, with vecnorm and min's index.
function c = case_flock ()
  c.f = @birds;
  c.tspan = [0 2];
  c.y0 = [0 0 1.1 0.2 0.3 1.7 2.5 2, 1 0 0.5 0.5 0 -0.4 -0.6 -0.1];
  c.pure = true;
end
function ds = birds(t, s)
  P = reshape(s(1:8), 2, []);
  V = reshape(s(9:end), 2, []);
  A = zeros(size(V), class(s));
  for k = 1:columns(P)
    far = vecnorm(P - P(:,k));
    far(k) = Inf;
    [~, j] = min(far);
    A(:,k) = 0.7*(V(:,j) - V(:,k)) + 0.1*(mean(P, 2) - P(:,k));
  end
  ds = [V(:); A(:)];
end
