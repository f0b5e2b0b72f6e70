#!/bin/sh
# parallel.sh CORES SOLVER all|latest COMMAND...
#
# Runs a command so that each plain call of the OpenFOAM solver in it decomposes the case, solves it on
# CORES ranks, and reconstructs all times or the latest. For that, this script also stands first on the
# path under the solver's name. A call with -parallel or -postProcess is passed on as it is.

if [ "${0##*/}" = parallel.sh ]; then
  tools=$(cd "$(dirname "$0")" && pwd) || exit
  mkdir -p "$tools/bin" && cp "$0" "$tools/bin/$2" && chmod +x "$tools/bin/$2" || exit
  export SPILLRISK_CORES="$1" SPILLRISK_TIMES="$3" PATH="$tools/bin:$PATH"
  shift 3
  exec "$@"
fi

solver=${0##*/} bin=${0%/*} cores=${SPILLRISK_CORES:-1}
path=":$PATH:"
path="${path%%":$bin:"*}:${path#*":$bin:"}"
path=${path#:}
PATH=${path%:}
case " $* " in
  *" -parallel "* | *" -postProcess "* | *" -case "* | *" -help"* | *" -dry-run"*) exec "$solver" "$@" ;;
esac
[ "$bin/../.." -ef . ] && command -v "$solver" >/dev/null || exec "$solver" "$@"

# This file exists while the processor folders hold later results than the case's own time folders.
ranks=$bin/../ranks
regions=
if [ -f constant/regionProperties ] || [ "$solver" = foamMultiRun ]; then regions=-allRegions; fi

reconstruct() {
  [ "$SPILLRISK_TIMES" = all ] && times= || times=-latestTime
  new=-newTimes
  # A mesh that was refined during the run must be joined first. That makes the time folders, so none is new.
  if ls processor*/[0-9]*/polyMesh/owner* 2>/dev/null | grep -q . && command -v reconstructParMesh >/dev/null; then
    reconstructParMesh $regions -mergeTol 1e-5 $times || return
    new=
  fi
  reconstructPar $regions $new -withZero $times && rm "$ranks"
}

# Later entries override earlier ones, so the case's own constraints still hold. Its own method is tried
# first. Not every build has scotch, and `simple` always works.
decompose() {
  dict=system/decomposeParDict
  methods="own scotch simple"
  if [ ! -f $dict ]; then
    echo "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }" >$dict
    methods="scotch simple"
  fi
  printf '\nnumberOfSubdomains %s;\n' "$cores" >>$dict
  for method in $methods; do
    split="{ n ($cores 1 1); delta 0.001; }"
    [ "$method" = own ] || echo "method $method; decomposer $method;" >>$dict
    [ "$method" != simple ] || echo "coeffs $split simpleCoeffs $split" >>$dict
    decomposePar $regions -force >"$bin/../decomposePar.$method" 2>&1 && echo "$cores" >"$ranks" && break
  done
  cat "$bin/../decomposePar.$method"
  [ -f "$ranks" ]
}

if [ -f "$ranks" ] && [ "$(cat "$ranks")" != "$cores" ]; then reconstruct || exit; fi
[ "$cores" -gt 1 ] || exec "$solver" "$@"
[ -f "$ranks" ] || decompose || exit

# Open MPI would bind the first ranks of every run on a machine to the same cores.
export OMPI_MCA_hwloc_base_binding_policy="${OMPI_MCA_hwloc_base_binding_policy:-none}"
export PRTE_MCA_hwloc_default_binding_policy="${PRTE_MCA_hwloc_default_binding_policy:-none}"
if [ -n "$SPILLRISK_MPIRUN" ]; then
  $SPILLRISK_MPIRUN "$solver" -parallel "$@"
elif [ -n "$SLURM_JOB_NODELIST" ] && [ "${SLURM_NTASKS:-0}" -ge "$cores" ]; then
  mpirun -np "$cores" "$solver" -parallel "$@"
else
  # Open MPI starts the ranks on other hosts through ssh, without this environment.
  passed=$(env | sed -n -E 's/^(PATH|LD_LIBRARY_PATH|OMP_NUM_THREADS|(WM|FOAM)_[A-Z_]+)=.*/\1/p' | paste -s -d ';' -)
  OMPI_MCA_mca_base_env_list=${OMPI_MCA_mca_base_env_list:-$passed} \
    mpirun -machinefile solver.hosts -np "$cores" "$solver" -parallel "$@"
fi || exit
reconstruct
