#!/bin/sh
# Checks for the tools that the C++ libraries need. As root with apt-get it installs what is missing,
# and otherwise it says how. The arguments are cargo features, or `latex` for the solver description.
set -eu

has() {
    "$@" --version >/dev/null 2>&1
}

# The places where bindgen looks.
has_libclang() {
    for folder in "${LIBCLANG_PATH:-}" "$(llvm-config --libdir 2>/dev/null)" \
        /usr/lib /usr/lib64 /usr/lib/*-linux-* /usr/lib/llvm*/lib /usr/local/lib /usr/local/llvm*/lib \
        "$(xcode-select -p 2>/dev/null)"/usr/lib "$(xcode-select -p 2>/dev/null)"/Toolchains/*/usr/lib; do
        for file in "$folder" "$folder"/libclang.* "$folder"/libclang-[0-9]*; do
            [ -f "$file" ] && return
        done
    done
    return 1
}

missing='' debian='' fedora='' macos=''
lacks() {
    missing="${missing:+$missing, }$1" debian="$debian $2" fedora="$fedora $3"
    [ "$macos" = "$4" ] || macos="${macos:+$macos && }$4"
}

# CXX may be a command with arguments.
# shellcheck disable=SC2086
has ${CXX:-c++} || lacks 'a C++ compiler' g++ gcc-c++ 'xcode-select --install'
has_compiler=$([ -n "$missing" ] || echo yes)
case " $* " in *[\ ,]mip[\ ,]* | *[\ ,]mpi[\ ,]*)
    has_libclang || lacks libclang libclang-dev clang-devel 'xcode-select --install'
esac
case " $* " in *[\ ,]mip[\ ,]*)
    has cmake || lacks cmake cmake cmake 'brew install cmake'
esac
case " $* " in *[\ ,]mpi[\ ,]*)
    mpicc --showme:version >/dev/null 2>&1 && has mpirun ||
        lacks 'Open MPI' 'libopenmpi-dev openmpi-bin' openmpi-devel 'brew install open-mpi'
esac
if [ "$*" = latex ]; then
    has pdflatex || lacks LaTeX texlive-latex-base texlive-scheme-basic 'brew install basictex'
    has_compiler=''
fi
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ] && has apt-get; then
    echo "Installing$debian"
    # shellcheck disable=SC2086
    apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $debian && exit
fi
cat >&2 <<END
The build needs $missing. Install with:
  Debian, Ubuntu: sudo apt-get install$debian
  Fedora:         sudo dnf install$fedora
  macOS:          $macos
END
[ -z "$has_compiler" ] || echo "Or build without HiGHS and MPI: make FEATURES=" >&2
exit 1
