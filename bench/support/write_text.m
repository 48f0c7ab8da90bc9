function write_text (file, text)

  [fid, message] = fopen (file, "w");
  if (fid < 0)
    error ("madg:bench", "write_text: cannot write %s: %s", file, message);
  endif
  fputs (fid, text);
  fclose (fid);

endfunction
