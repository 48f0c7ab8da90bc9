## -*- texinfo -*-
## @deftypefn  {} {[@var{t}, @var{Y}] =} madg_sweep (@var{f}, @var{tspan}, @var{Y0}, @var{opts}, @var{P})
## @deftypefnx {} {[@var{t}, @var{Y}] =} madg_sweep (@var{f}, @var{tspan}, @var{Y0})
## @deftypefnx {} {[@var{t}, @var{Y}, @var{info}] =} madg_sweep (@dots{})
## Solve one model for many parameters or initial states at once.
##
## Member @var{k} solves @code{y' = f (t, y, P(:,k))} from @code{Y0(:,k)}.
## @var{Y0} and @var{P} each have one column, or one for each member.  With no
## @var{P}, the call is @code{f (t, y)}.  @var{f} is traced once, and the
## members share all cores.  Each takes its own steps, to the accuracy that
## @code{madg_solve} gives with the options @var{opts}, which may be @code{[]}.
##
## @var{t} is @var{tspan} as a column, even if it has only two times, and
## @code{Y(:,:,k)} has a row of member @var{k}'s state for each.  After a
## failure or a terminal event the rows are NaN, and the other members go on.
##
## Three options are for sweeps only:
##
## @table @asis
## @item @qcode{"Reduce"}
## A function @code{r = g (t, y, p)} of one member's output.  Only its numbers
## are kept, as @code{Y(:,k)}.  With @qcode{"Events"} it may be
## @code{g (t, y, te, ye, ie, p)}.
##
## @item @qcode{"Estimate"}
## With @qcode{"on"}, as with @qcode{"GlobalTol"}, @code{info.error} and
## @code{info.bound} have a column of @code{madg_estimate}'s results for each
## member.
##
## @item @qcode{"Workers"}
## A number of processes, or the connections from @code{pconnect}.  It needs the
## package parallel.
## @end table
##
## @var{info} has one entry for each member in @code{failed}, @code{reached}
## (its last time), @code{termination}, @code{message} and @code{nsteps}.
## Events are rows of @code{te}, @code{ye} and @code{ie}, and @code{ke} tells
## whose they are.  The file @file{doc/sweeps.md} in the package's folder has
## the rest.
##
## @example
## @group
## sir = @@(t, y, p) [-p * y(1) * y(2); p * y(1) * y(2) - y(2) / 10];
## rates = linspace (0.05, 0.5, 1000);
## [t, Y] = madg_sweep (sir, 0:200, [0.99; 0.01], [], rates);
## plot (rates, max (squeeze (Y(:,2,:))));
## @end group
## @end example
## @seealso{madg_solve, madg_set, madg_estimate}
## @end deftypefn

function [t, Y, info] = madg_sweep (f, tspan, Y0, opts = [], P = [], varargin)

  if (nargin == 2 && strcmp (f, "__worker__"))
    t = result_for_client (tspan);
    return;
  elseif (nargin < 3 || nargin > 5)
    args_invalid_call ("madg_sweep", "F, TSPAN and Y0, and at most OPTS and P");
  endif
  sweep = sweep_check (f, tspan, Y0, opts, P);
  t = sweep.t;
  if (isfield (sweep.options, "Workers"))
    [Y, info] = sweep_on_workers (sweep);
  else
    [Y, info] = sweep_here (sweep);
  endif
  warn_of_members (info);
  if (isfield (sweep.options, "Stats") && strcmp (sweep.options.Stats, "on"))
    printf ("%d members, %d from one trace, %d failed, %d steps in all\n",
            sweep.count, nnz (info.traced), nnz (info.failed),
            sum (info.nsteps));
  endif

endfunction

## A worker can call only public functions, so its part of a checked sweep comes
## this way.  The result has the fields Y and info, or else those of an error.
function result = result_for_client (sweep)

  try
    [result.Y, result.info] = sweep_here (sweep);
  catch failure
    result = struct ("message", failure.message,
                     "identifier", failure.identifier);
  end_try_catch

endfunction

function warn_of_members (info)

  count = numel (info.failed);
  if (any (info.failed))
    k = find (info.failed, 1);
    warning ("madg:members-failed",
             "madg_sweep: %d of %d members failed, first member %d: %s",
             nnz (info.failed), count, k, info.message{k});
    return;
  endif
  warned = find (! cellfun ("isempty", info.message));
  if (! isempty (warned))
    warning ("madg:members-warned",
             "madg_sweep: %d of %d members gave a warning, first member %d: %s",
             numel (warned), count, warned(1), info.message{warned(1)});
  endif

endfunction

%!demo
%! ## The resonance curve of a driven spring, from 400 frequencies.
%! driven = @(t, y, w) [y(2); cos(w * t) - y(1) - 0.2 * y(2)];
%! w = linspace (0.2, 2, 400);
%! opts = madg_set ("Reduce", @(t, y, w) max (y(2:end,1)));
%! [~, amplitude] = madg_sweep (driven, [0, 100:0.1:135], [0; 0], opts, w);
%! plot (w, amplitude);
%! xlabel ("frequency");
%! ylabel ("amplitude");

%!test
%! rates = linspace (-1, 2, 50);
%! [t, Y, info] = madg_sweep (@(t, y, p) -p * y, 0:3, 1, [], rates);
%! assert (t, (0:3)');
%! assert (squeeze (Y), exp (-t * rates), -5e-3);
%! assert (all (info.traced) && ! any (info.failed));

%!error <Invalid call> madg_sweep (@(t, y) y, [0, 1])
%!error <one for each member> madg_sweep (@(t, y, p) y, [0, 1], [1, 2], [], 1:3)
