function text = time_text (seconds)

  if (seconds < 0.9995)
    text = sprintf ("%.3g ms", 1000 * seconds);
  else
    text = sprintf ("%.3g s", seconds);
  endif

endfunction
