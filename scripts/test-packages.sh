#!/bin/sh
# Builds each package, installs it in an empty folder outside the checkout, and solves a file there.
set -eu
checkout=$PWD cargo=${CARGO:-cargo} outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

enter() {
    mkdir "$outside/$1" && cd "$outside/$1"
    printf 'h 1 2 0\n3 -1 0\n5 -2 0\n' >problem.wcnf
    printf 'min: +3 x1 +5 x2 ;\n+1 x1 +1 x2 >= 1 ;\n' >problem.opb
}

solves() {
    code=0
    "$@" >answer || code=$?
    [ $code = 30 ] && [ "$(grep '^o' answer | tail -n 1)" = 'o 3' ] || { echo "$* failed" >&2 && exit 1; }
}

# The manual's commands that build and install. Its test runs the others, and checks that these stand here.
export CARGO_INSTALL_ROOT="$outside/installed"
make run
cargo install --locked --features mip --path .
make ipamir
make entry

# Without HiGHS and MPI the rest is the same, so only the tests of their absence run.
make lint FEATURES=
"$cargo" test --workspace --locked --test cli -- mip:: mpi::

enter entry
tar -xzf "$checkout/target/posse-entry.tar.gz"
solves posse/bin/maxsat-exact problem.wcnf
solves posse/bin/maxsat-anytime problem.wcnf 60
solves posse/bin/pb problem.opb 8 1800 31000
solves env NBCORE=8 TIMELIMIT=1800 MEMLIMIT=100 posse/bin/pb problem.opb
[ -f posse/code/Cargo.lock ] && [ -s posse/doc/description.pdf ]
grep -q '(2 pages' "$checkout/target/entry/description.log"
for track in maxsat-exact maxsat-anytime; do
    enter $track
    tar -xzf "$checkout/target/posse-$track.tar.gz"
    (cd bin && solves ./starexec_run_default ../problem.wcnf 60)
done
echo "The entry works."

cd "$checkout"
"${PYTHON:-python3}" -m venv "$outside/venv"
(. "$outside/venv/bin/activate" && pip install ./bindings/python)
enter wheel
"$outside/venv/bin/python" -c 'import posse; assert posse.solve("problem.wcnf").cost == 3'
grep -q abi3 "$outside"/venv/lib/*/site-packages/posse-*/WHEEL
[ -f "$outside"/venv/lib/*/site-packages/posse/_native.pyi ]
echo "The wheel works."

# Installing builds the crates, so packaging need not. The registry has none of them, hence the patches.
cd "$checkout"
"$cargo" package --workspace --exclude posse-python --locked --no-verify --allow-dirty
enter crates
echo '[patch.crates-io]' >patches.toml
for crate in "$checkout"/target/package/*.crate; do
    tar -xzf "$crate"
done
for part in problem engine features strategies models; do
    echo "posse-$part.path = '$(echo "$PWD"/posse-$part-*)'" >>patches.toml
done
"$cargo" install --debug --root . --config patches.toml --path posse-[0-9]*
solves bin/posse problem.wcnf
echo "The crates work."
