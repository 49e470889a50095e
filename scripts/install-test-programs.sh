#!/bin/sh
# Installs the named programs, which pip cannot. Without them, their tests are skipped and say so.
[ "${OFFLINE:-0}" = 0 ] || exit 0

missing=""
for program in "$@"; do
    command -v "$program" >/dev/null || missing="$missing $program"
done
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo -n"
# shellcheck disable=SC2086
{ $as_root apt-get update -qq && $as_root apt-get install -y -qq $missing; } >/dev/null 2>&1 ||
    echo "Could not install:$missing. The tests that need them will be skipped." >&2
