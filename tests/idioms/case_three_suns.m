% Gravity between bodies held in a struct array, in a double loop.
function c = case_three_suns ()
  c.f = @suns;
  c.tspan = [0 3];
  c.y0 = [1 0 0 0.55, -1 0 0 -0.55, 0 3 -0.7 0];
  c.pure = true;
end
function dz = suns(t, z)
  mass = {1, 1, 0.1};
  for k = 1:3
    b(k).r = z(4*k-3:4*k-2);
    b(k).v = z(4*k-1:4*k);
  end
  dz = [];
  for i = 1:numel(b)
    a = zeros(2, 1);
    for j = setdiff(1:3, i)
      d = b(j).r - b(i).r;
      a += mass{j}*d/sqrt(d'*d)^3;
    end
    dz(end+1:end+4) = [b(i).v; a];
  end
end
