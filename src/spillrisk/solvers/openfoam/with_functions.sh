#!/bin/sh
# with_functions.sh COMMAND...
#
# Runs a command whose script loads OpenFOAM's RunFunctions. If the installation lacks that file, as Debian's
# does, WM_PROJECT_DIR becomes a folder with spillrisk's own version and a link to the installation's `etc`.

if [ -d "$WM_PROJECT_DIR/etc" ] && [ ! -f "$WM_PROJECT_DIR/bin/tools/RunFunctions" ]; then
  tools=$(cd "$(dirname "$0")" && pwd) || exit
  project=$tools/openfoam
  rm -rf "$project" && mkdir -p "$project/bin/tools" && ln -s "$WM_PROJECT_DIR/etc" "$project/etc" || exit
  cp "$tools/RunFunctions" "$project/bin/tools/RunFunctions" || exit
  cp "$tools/RunFunctions" "$project/bin/tools/CleanFunctions" || exit
  # Scripts seldom quote this variable, so it must not hold a blank.
  case $project in
    *[!A-Za-z0-9_./+-]*)
      link=$(mktemp -d /tmp/spillrisk.XXXXXX) && ln -s "$project" "$link/openfoam" || exit
      WM_PROJECT_DIR=$link/openfoam "$@"
      status=$?
      rm -r "$link"
      exit $status
      ;;
  esac
  export WM_PROJECT_DIR="$project"
fi
exec "$@"
