#!/bin/sh
cd "$(dirname "$0")" || exit
# Tells spillrisk that a run started by hand is under way.
exec 9>>.lock; flock -n 9 2>/dev/null
echo "started $$" >solver.status
(
  env -- fluent 3ddp -g -t1 -i run.jou
) </dev/null >solver.log 2>&1 9>&-
status=$?
# On a full disk the log cannot say why the solver stopped.
echo 2>/dev/null >.space && disk= || disk=full; rm -f .space
echo $status $disk >solver.status
exit $status
