% Finite volumes with a minmod limiter and an upwind flux.
function c = case_traffic ()
  c.f = @road;
  c.tspan = [0 2];
  c.y0 = 0.25 + 0.15*sin(2*pi*(1:40)'/40);
  c.pure = true;
end
function dr = road(~, r)
  back = r - r([end 1:end-1]);
  ahead = r([2:end 1]) - r;
  slope = (sign(back) + sign(ahead))/2.*min(abs(back), abs(ahead));
  face = r + slope/2;
  flux = face.*(1 - face);
  dr = -4*diff([flux(end); flux]);
end
