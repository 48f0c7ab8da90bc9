% A long measured record held between samples, and a moving source.
function c = case_wind_record ()
  times = 0:0.25:10;
  wind = 2 + sin(1.3*times) + 0.5*cos(4.1*times);
  c.f = @(t, y) plume(t, y, times, wind);
  c.tspan = [0 9.9];
  c.y0 = zeros(8, 1);
  c.pure = true;
end
function dy = plume(t, y, times, wind)
  u = interp1(times, wind, t, 'previous');
  gust = wind(min(numel(wind), fix(t/2) + 1));
  source = exp(-((1:8)' - 2 - rem(t, 5)).^2);
  dy = -u*(y - [0; y(1:end-1)]) + source*gust - 0.1*(y - flipud(y))*std(y);
end
