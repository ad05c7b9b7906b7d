#!/bin/sh
# Writes target/posse-entry.tar.gz, and an archive for each track of the MaxSAT Evaluation. The arguments are passed to cargo.
set -eu
entry=target/entry/posse
lgpl=${LGPL_TEXT:-/usr/share/common-licenses/LGPL-2.1}
if [ ! -f "$lgpl" ]; then
    echo "The entry must include the GNU LGPL, version 2.1. Set LGPL_TEXT to a file with its text." >&2
    exit 1
fi
rm -rf target/entry
mkdir -p $entry/bin $entry/code $entry/doc target/entry/lib

# The C++ libraries ask for these as shared objects. The linker finds the archives here first.
for library in libstdc++.a libz.a; do
    found=$(${CXX:-c++} -print-file-name=$library)
    [ ! -f "$found" ] || ln -s "$found" target/entry/lib/
done
"${CARGO:-cargo}" rustc --release --bin posse "$@" -- \
    -C target-feature=+crt-static -C strip=symbols -L native="$PWD/target/entry/lib"
if readelf -d target/release/posse | grep NEEDED; then
    echo "The binary is not static." >&2
    exit 1
fi
cp target/release/posse entry/maxsat-exact entry/maxsat-anytime entry/pb entry/pb-certified $entry/bin/

tar -cf - --exclude=./target --exclude=./.git --exclude-ignore-recursive=.gitignore \
    --exclude='.*_cache' --exclude=__pycache__ . | tar -xf - -C $entry/code
# The binary links LGPL code statically, so the archive must have that code's source. See docs/licences.md.
"${CARGO:-cargo}" vendor --locked --quiet $entry/third-party >/dev/null
cp "$lgpl" $entry/LGPL-2.1
cp entry/README LICENSE $entry/
cp entry/description.tex $entry/doc/
pdflatex -interaction=batchmode -halt-on-error -output-directory target/entry entry/description.tex >/dev/null
cp target/entry/description.pdf $entry/doc/

tar -czf target/posse-entry.tar.gz -C target/entry posse
echo "Wrote target/posse-entry.tar.gz"

# The MaxSAT Evaluation wants bin/ at the top of the archive, and runs one script of a fixed name.
cp entry/starexec_description.txt $entry/
for track in maxsat-exact maxsat-anytime; do
    cp entry/$track $entry/bin/starexec_run_default
    tar -czf target/posse-$track.tar.gz -C $entry .
    echo "Wrote target/posse-$track.tar.gz"
done
