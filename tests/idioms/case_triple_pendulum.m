% A full mass matrix built with cumsum, fliplr and min, then solved.
function c = case_triple_pendulum ()
  c.f = @links;
  c.tspan = [0 3];
  c.y0 = [0.9 0.4 -0.3 0 0 0];
  c.pure = true;
end
function dx = links(t, x)
  angle = x(1:3); spin = x(4:6);
  below = fliplr(cumsum([1 0.5 0.8]));
  W = min(below, below');
  gap = angle - angle.';
  M = W.*cos(gap);
  if det(M) <= 0
    error('singular mass matrix');
  end
  dx = vertcat(spin, linsolve(M, -(W.*sin(gap))*spin.^2 - 9.81*below'.*sin(angle)));
end
