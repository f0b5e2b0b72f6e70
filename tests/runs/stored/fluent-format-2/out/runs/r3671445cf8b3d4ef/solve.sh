#!/bin/sh
cd "$(dirname "$0")" || exit
# These lines keep two solvers out of one folder, also where flock does not reach other hosts.
exec 9>>.lock; flock -n 9 2>/dev/null
here=$(pwd -P) host=$(uname -n) job=${SPILLRISK_JOB:-} made=$(date +%s); unset SPILLRISK_JOB
claim() {
  mkdir -p .lock.claims && printf '%s\n' "$host" $$ "$made" exclusive "$job" "$here" >".lock.claims/$host.$$"
}
release() { rm -f ".lock.claims/$host.$$"; rmdir .lock.claims 2>/dev/null; }
claim
for other in $([ -n "$job" ] || find .lock.claims -type f -mmin -3 ! -name "$host.$$"); do
  { read -r its_host; read -r its_pid; for _ in 1 2 3 4; do IFS= read -r its_folder; done; } <"$other" || continue
  if [ "$its_folder" = "$here" ] && { [ "$its_host" != "$host" ] || kill -0 "$its_pid" 2>/dev/null; }; then
    echo "Process $its_pid on $its_host is at work in this folder. Wait for it to end." >&2
    release; exit 1
  fi
done
(
  trap 'kill $!; exit' TERM
  while :; do sleep 15 & wait $!; kill -0 $$ || exit; claim; done
) </dev/null >/dev/null 2>&1 9>&- &
renewer=$!
echo "started $$" >solver.status
(
  export OMP_NUM_THREADS=1 &&
  env -- fluent 3ddp -g -t1 -i run.jou
) 8<&0 </dev/null >solver.log 2>&1 9>&-
status=$?
# On a full disk the log cannot say why the solver stopped.
echo 2>/dev/null >.space && disk= || disk=full; rm -f .space
# The sizes tell whether the folder has been copied back whole.
{ echo $status $disk; for file in solver.log wall.csv; do
  [ ! -f "$file" ] || printf '%s %s\n' $(wc -c <"$file") "$file"
done; } >solver.status
kill $renewer; release
exit $status
