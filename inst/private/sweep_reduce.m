## Apply the option "Reduce" to each member of a sweep, with its outputs Y and
## its EVENTS.  The result has a column for each, of NaN where it has FAILED.

function R = sweep_reduce (sweep, Y, events, failed)

  reduce = sweep.options.Reduce;
  try
    takes = nargin (reduce);
  catch
    takes = -1;  # a built-in function does not tell
  end_try_catch
  args = {{sweep.t}(ones (1, sweep.count)), num2cell(Y, [1, 2])(:)'};
  if (isfield (sweep.options, "Events") && takes >= 5)
    counts = accumarray (events.ke, 1, [sweep.count, 1]);
    for name = {"te", "ye", "ie"}
      args{end+1} = mat2cell (events.(name{1}), counts)';
    endfor
  endif
  if (sweep.has_p && takes != numel (args))
    args{end+1} = num2cell (sweep.P, 1)(min (1:sweep.count, end));
  endif
  args = cellfun (@(x) x(! failed), args, "UniformOutput", false);
  values = cellfun (reduce, args{:}, "UniformOutput", false);

  sizes = cellfun ("numel", values);
  if (any (diff (sizes))
      || ! all (cellfun ("isnumeric", values) | cellfun ("islogical", values)))
    error ("madg:invalid-result",
           "madg_sweep: \"Reduce\" must give each member as many numbers");
  endif
  if (any (diff (cellfun ("size", values, 1)))
      || ! all (cellfun ("isclass", values, "double")))
    values = cellfun (@(x) double (x(:)), values, "UniformOutput", false);
  endif
  R = NaN (max ([0, sizes(:)']), sweep.count);
  R(:,! failed) = reshape ([values{:}], rows (R), numel (values));

endfunction
