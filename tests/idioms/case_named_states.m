% States unpacked into a struct by name, and optional arguments.
function c = case_named_states ()
  c.f = @(t, y) cell_model(t, y, 'gain', 1.5);
  c.tspan = [0 10];
  c.y0 = [1 0.2 0];
  c.pure = true;
end
function dy = cell_model(t, y, varargin)
  narginchk(2, 4);
  validateattributes(y, {'double'}, {'vector', 'real'});
  p = struct('gain', 1, 'decay', 0.3);
  p.(varargin{1}) = varargin{2};
  names = {'food', 'cells', 'waste'};
  s = cell2struct(num2cell(y(:)), names, 1);
  d.food = 0.1 - p.gain*s.food*s.cells;
  d.cells = s.cells*(p.gain*s.food - p.decay - log10(1 + s.waste));
  d.waste = hypot(s.cells, 0.1) - s.waste;
  dy = cell2mat(struct2cell(d));
end
