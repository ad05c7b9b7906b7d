#!/bin/sh
# Usage: run.sh FOLDER_WITH_THE_LIBRARIES LINKER_FLAGS...
#
# Builds the C programs in this folder and runs them, with the static library as IPAMIR's applications find it, and
# with the shared one.
set -eux
built=$(cd "$1" && pwd)
shift
binding=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

for program in sequences no_release own_ipasir; do
    ${CC:-cc} -std=c99 -Wall -Wextra -Werror -I "$binding/include" -c "$binding/tests/$program.c"
done
for program in sequences no_release; do
    ${CC:-cc} $program.o -L "$built" -l posse_ipamir -Wl,-rpath,"$built" -lpthread -o $program-shared
done
POSSE_THREADS=1 ./sequences-shared
signature=$(./no_release-shared)
echo "$signature" | grep -x '[A-Za-z_][A-Za-z0-9_]*'

sh "$binding/isolate.sh" "$built/libposse_ipamir.a" isolated.a
make -f "$binding/makefile" POSSE="$binding/../.." ARCHIVE=isolated.a
exported=$(nm --defined-only --extern-only --format=just-symbols "libipamir$signature.a" | sort)
test "$exported" = "$(grep -o 'ipamir_[a-z_]*(' "$binding/include/ipamir.h" | tr -d '(' | sort)"
# Neither library may register a destructor that would run beside its workers.
nm --undefined-only "libipamir$signature.a" >imported
nm --undefined-only --dynamic "$built/libposse_ipamir.so" >>imported
test "$(grep -c __cxa_atexit imported)" = 0

# As in IPAMIR's makefiles, the application's SAT solver comes after the MaxSAT solver.
${CC:-cc} -DSAT_SOLVER -c "$binding/tests/own_ipasir.c" -o sat_solver.o
ar rcs libipasir.a sat_solver.o
for program in sequences no_release own_ipasir; do
    ${CC:-cc} $program.o -L . -l "ipamir$signature" -l ipasir $(cat "$binding/LIBS") "$@" -o $program-static
    ./$program-static
done
