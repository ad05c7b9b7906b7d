#!/bin/sh
# Usage: isolate.sh CARGO_ARCHIVE OUTPUT
#
# Turns the archive that Cargo writes into one whose only global symbols are ipamir_*. An application can then link
# its own IPASIR solver, CaDiCaL, HiGHS or Rust library beside it. It needs GNU binutils; on other systems than Linux
# the archive stays as it is.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [ "$(uname)" = Linux ]; then
    roots=$(grep -o 'ipamir_[a-z_]*(' "$(dirname "$0")/include/ipamir.h" | sed 's/^/--undefined=/; s/($//')
    # If HiGHS is built in, this lets the library survive a failed allocation there. See intercept.cpp in posse-engine.
    wrap_new=
    if ar t "$1" | grep -q 'intercept\.o$'; then
        wrap_new='--wrap=_Znwm --wrap=_Znam --undefined=__wrap__Znwm'
    fi
    # Section groups are dissolved, or the final link would merge our inline functions with the application's.
    # The wrapped __cxa_atexit registers nothing, so workers can use the C++ globals while the process exits.
    ld --relocatable --force-group-allocation --strip-debug --wrap=__cxa_atexit \
        --undefined=__wrap___cxa_atexit $wrap_new $roots "$1" -o "$work/posse.o"
    # Rust's standard library comes with LLVM bitcode, which nm and ar would read in place of the symbol table.
    objcopy --remove-section=.llvmbc --remove-section=.llvmcmd "$work/posse.o"
    # GNU's unique symbols, which C++ has for statics in inline functions, can only be made local once they are weak.
    nm "$work/posse.o" | awk '$2 == "u" { print $3 } END { print "none" }' >"$work/unique"
    objcopy --weaken-symbols="$work/unique" "$work/posse.o"
    objcopy --wildcard --keep-global-symbol='ipamir_*' "$work/posse.o"
    ar rcs "$work/posse.a" "$work/posse.o"
else
    cp "$1" "$work/posse.a"
fi
# Cargo's file is a hard link to its cache, so it is replaced and not written to.
rm -f "$2"
mv "$work/posse.a" "$2"
