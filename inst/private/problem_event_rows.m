## The function EVENTS of COUNT values, in the form in which it is traced: one
## column of the values, the terminal flags and the directions, as a function of
## t, the N components of the real system, and the parameters.  Both columns are
## padded with zeros to one length.  The parameters are BOUND, or follow in the
## call.

function g = problem_event_rows (events, count, n, is_complex, bound)
  pack = @packed;
  g = @(t, z, varargin) pack (events, count, t, z(1:n), is_complex,
                              [bound(:); varargin(:)]);
endfunction

function z = packed (events, count, t, y, is_complex, parameters)

  padding = zeros (max (numel (y) - 3 * count, 0), 1);
  if (is_complex)
    y = y(1:end/2) + 1i * y(end/2+1:end);
  endif
  [value, terminal, direction] = events (t, y, parameters{:});
  if (numel (value) != count)
    error ("madg:invalid-result", "the length of VALUE changes");
  endif
  z = [column(value, count); column(terminal, count); column(direction, count);
       padding];

endfunction

## An empty array is zeros, and a scalar is for all.
function x = column (x, count)

  if (! (isnumeric (x) || islogical (x)) || ! any (numel (x) == [0, 1, count]))
    error ("madg:invalid-result", "a result has the wrong class or size");
  elseif (isempty (x))
    x = 0;
  endif
  x = real (full (double (x(:)))) + zeros (count, 1);

endfunction
