/* A compiled peer is a program that is run as

     peer PROBLEM METHOD RELTOL ABSTOL SECONDS INPUT OUTPUT

   INPUT holds the doubles n, the count of parameters, the end time, y0 and the
   parameters. OUTPUT receives the seconds of the fastest solve and its final
   state. The program ends itself by SIGALRM after SECONDS. */
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>

typedef struct {
  const char *problem;
  const char *method;
  double relative_tolerance;
  double absolute_tolerance;
  int n;
  double t_end;
  const double *parameters;
} peer_task;

/* Advance y from time 0 to the end; each peer defines this. */
bool peer_solve(const peer_task *task, double *y);

#endif
