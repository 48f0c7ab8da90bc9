## Put the results of madg_sweep together from those of its batches, of which
## only one is held at a time.  [Ys, infos] = SOLVE (ranges) gives a cell of
## each for a cell of at most WIDTH ranges of SIZE members.  HANDLE shows the
## progress.  Y is empty if SOLVE gives up, by returning no batch.

function [Y, info] = sweep_gather (sweep, handle, solve, size, width)

  firsts = 1:size:sweep.count;
  ranges = arrayfun (@(k) k:min (k + size - 1, sweep.count), firsts,
                     "UniformOutput", false);
  [Y, info, infos] = deal ([], [], {});
  for start = 1:width:numel (ranges)
    round = ranges(start:min (start + width - 1, end));
    [Ys, found] = solve (round);
    if (isempty (Ys))
      Y = [];
      return;
    endif
    infos = [infos, found];
    for j = 1:numel (round)
      if (isfield (sweep.options, "Reduce"))
        Y = with_rows_of (Y, Ys{j}, sweep.count);
        Y(1:rows (Ys{j}),round{j}) = Ys{j};
      elseif (isscalar (ranges))
        Y = Ys{j};
      else
        if (isempty (Y))
          Y = zeros (rows (Ys{j}), columns (Ys{j}), sweep.count);
        endif
        Y(:,:,round{j}) = Ys{j};
      endif
    endfor
    __madg__ ("sweep_progress", handle, round{end}(end));
  endfor
  info = infos{1};
  if (! isscalar (infos))
    info = joined (infos, firsts, sweep.estimate);
  endif

endfunction

## A batch in which all members failed has no rows.
function Y = with_rows_of (Y, batch, count)

  if (isempty (Y))
    Y = NaN (rows (batch), count);
  elseif (! any (rows (batch) == [0, rows(Y)]))
    error ("madg:invalid-result",
           "madg_sweep: \"Reduce\" must give each member as many numbers");
  endif

endfunction

function info = joined (infos, firsts, estimate)

  for j = find (cellfun (@(info) isfield (info, "ke"), infos))
    infos{j}.ke += firsts(j) - 1;
  endfor
  ## Where all members failed, the number of goals is not known.
  for name = {"error", "bound"}([estimate, estimate])
    tallest = max (cellfun (@(info) rows (info.(name{1})), infos));
    for j = 1:numel (infos)
      infos{j}.(name{1})(end+1:tallest,:) = NaN;
    endfor
  endfor
  infos = [infos{:}];
  for name = fieldnames (infos)'
    parts = {infos.(name{1})};
    switch (name{1})
      case {"te", "ye", "ie", "ke"}
        info.(name{1}) = vertcat (parts{:});
      case "note"
        info.note = sort (parts){end};
      otherwise
        info.(name{1}) = [parts{:}];
    endswitch
  endfor

endfunction
