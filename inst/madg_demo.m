## -*- texinfo -*-
## @deftypefn  {} {} madg_demo ()
## @deftypefnx {} {} madg_demo (@var{name})
## @deftypefnx {} {} madg_demo (@var{name}, "answers")
## @deftypefnx {} {} madg_demo (@var{name}, "copy")
## @deftypefnx {} {} madg_demo (@var{name}, "copy", @var{folder})
## @deftypefnx {} {@var{names} =} madg_demo ()
## @deftypefnx {} {@var{variables} =} madg_demo (@var{name}, @dots{})
## @deftypefnx {} {@var{file} =} madg_demo (@var{name}, "copy", @dots{})
## List, run or copy the guided lessons.
##
## With no argument, list the lessons, or return their names as a cell array.
##
## With the @var{name} or the number of a lesson, run it.  Its text and code are
## shown piece by piece, each followed by what it prints, and it ends with
## exercises.  It leaves your variables alone, and returns its own as the fields
## of @var{variables}.
##
## @qcode{"answers"} shows the exercises, and then runs a worked answer to each.
##
## @qcode{"copy"} writes the lesson's script to @var{folder}, by default the
## current one, for you to edit and run.  It never replaces a file.
##
## @example
## @group
## madg_demo ()
## madg_demo ("order")
## madg_demo ("order", "answers")
## @end group
## @end example
## @seealso{madg_plot, madg_problem, madg_solve}
## @end deftypefn

function out = madg_demo (name, action, folder = pwd ())

  lessons = find_lessons ();
  if (nargin == 0)
    result = {lessons.name}';
    if (nargout == 0)
      list_lessons (lessons);
    endif
  else
    lesson = pick_lesson (lessons, name);
    tidy = onCleanup (@() forget_functions (lesson));
    if (nargin == 1)
      result = demo_run_script (fileread (lesson.file), struct ());
    elseif (nargin == 2 && ischar (action) && strcmpi (action, "answers"))
      result = run_answers (lesson);
    elseif (ischar (action) && strcmpi (action, "copy"))
      result = copy_lesson (lesson, folder);
    else
      error ("madg:invalid-input",
             ["madg_demo: ACTION must be \"answers\", or \"copy\" with an ", ...
              "optional FOLDER"]);
    endif
  endif
  if (nargout > 0)
    out = result;
  endif

endfunction

## The lessons lie beside this file when installed, and one level up in a
## checkout.
function lessons = find_lessons ()

  here = fileparts (mfilename ("fullpath"));
  folders = fullfile ({here, fileparts(here)}, "demos");
  folder = folders(isfolder (folders));
  if (isempty (folder))
    error ("madg:no-lessons", "madg_demo: the folder %s is missing", folders{1});
  endif
  parts = regexp (sort (readdir (folder{1})), '^lesson_(\d+_(\w+))\.m$',
                  "tokens", "once");
  parts = reshape ([parts{:}], 2, []);
  path_of = @(prefix) fullfile (folder{1}, strcat (prefix, parts(1,:), ".m"));
  lessons = struct ("name", parts(2,:), "file", path_of ("lesson_"),
                    "answers", path_of ("answers_"));

endfunction

function list_lessons (lessons)

  for k = 1:numel (lessons)
    title = strtok (fileread (lessons(k).file), "\n")(4:end);
    printf ("%3d  %-11s %s\n", k, lessons(k).name, title);
  endfor
  printf (["\nmadg_demo (\"%s\") runs a lesson.  Add \"copy\" to get its ", ...
           "script,\nor \"answers\" to check your exercises.\n"],
          lessons(1).name);

endfunction

function lesson = pick_lesson (lessons, name)

  if (ischar (name) && isrow (name))
    ## The file's name will do, and so will the number in command syntax.
    short = regexprep (name, '^lesson_(\d+_)?|\.m$', "");
    name = find (strcmpi (short, {lessons.name})
                 | str2double (short) == 1:numel (lessons));
  endif
  if (! (isscalar (name) && args_is_index (name, numel (lessons))))
    error ("madg:unknown-lesson",
           "madg_demo: NAME must be a number from 1 to %d, or one of %s",
           numel (lessons), strjoin ({lessons.name}, ", "));
  endif
  lesson = lessons(name);

endfunction

## Functions that a script defines would stay, and hide the user's files.
function forget_functions (lesson)

  names = regexp ([fileread(lesson.file), fileread(lesson.answers)],
                  '^function [^\n]*= (\w+)', "tokens", "lineanchors");
  for name = [names{:}]
    clear ("-f", name{1});
  endfor

endfunction

## The answers go on from the lesson's variables.
function variables = run_answers (lesson)

  script = fileread (lesson.file);
  evalc ("variables = demo_run_script (script, struct ());");
  demo_run_script (regexp (script, '^## Exercises.*', "match", "once",
                           "lineanchors"),
                   struct ());
  variables = demo_run_script (fileread (lesson.answers), variables);

endfunction

function file = copy_lesson (lesson, folder)

  if (! (ischar (folder) && isrow (folder) && isfolder (folder)))
    error ("madg:invalid-input", "madg_demo: FOLDER must be an existing folder");
  endif
  [~, script] = fileparts (lesson.file);
  file = fullfile (folder, [script ".m"]);
  if (! isempty (stat (file)))
    error ("madg:file-exists", "madg_demo: %s exists already", file);
  endif
  ## Unlike copyfile, this does not inherit a read-only mode.
  [stream, reason] = fopen (file, "w");
  if (stream < 0)
    error ("madg:cannot-write", "madg_demo: cannot write %s: %s", file, reason);
  endif
  fputs (stream, fileread (lesson.file));
  fclose (stream);
  printf ("Wrote %s\n", file);

endfunction

%!assert (iscellstr (madg_demo ()) && any (strcmp (madg_demo (), "order")))
%!assert (regexp (evalc ("madg_demo ()"), '1 +ode45 +From ode45', "once") > 0)

%!error <NAME must be a number from 1 to \d+, or one of ode45> madg_demo ("x")
%!error <NAME must be a number> madg_demo (0)
%!error <ACTION must be> madg_demo (1, "answer")
%!error <FOLDER must be an existing> madg_demo (1, "copy", tempname ())
