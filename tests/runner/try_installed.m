## Install madg.tar.gz from the current folder, and use it as a newcomer would.

## Octave itself warns when it has to make a user's first package folder.
[prefix, ~] = pkg ("prefix");
mkdir (prefix);
start = tic ();
said = evalc ("pkg install -local madg.tar.gz");
printf ("pkg install took %.0f s\n", toc (start));
assert (isempty (regexp (said, '(^|\s)warning:', "once")), "%s", said);

pkg load madg
[t, y] = madg_solve (@(t, y) [y(2); -y(1)], [0, pi], [0; 1]);
assert (y(end,:), [0, -1], 1e-2);
sol = madg_solve (@(t, y) -sum (y) * y, [0, 1], [0.5; 0.5]);
assert (sol.stats.traced);
assert (sol.y(:,end), [0.25; 0.25], 1e-3);
assert (numel (madg_demo ()) >= 8);

## "pkg test" exits with success whatever happens.
warning ("off", "Octave:gnuplot-graphics");
set (0, "defaultfigurevisible", "off");
said = evalc ("pkg test madg");
assert (! isempty (regexp (said, 'PASS +[1-9]\d*\s+FAIL +0\s', "once")),
        "%s", said);

pkg unload madg
assert (! exist ("madg_solve"));
clear all
pkg load madg
assert (madg_solve (@(t, y) -y, [0, 1], 1).y(end), exp (-1), 1e-3);
pkg unload madg
pkg uninstall -local madg
