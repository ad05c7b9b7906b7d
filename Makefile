CARGO ?= $(or $(shell command -v cargo),$(HOME)/.cargo/bin/cargo)
# `make FEATURES=` leaves HiGHS out, and with it the need for cmake and libclang.
FEATURES ?= mip
FLAGS = --locked --features '$(FEATURES)'
# What is tested and linted. MPI and RustSAT are in no build unless they are asked for.
CHECKED ?= $(if $(FEATURES),$(FEATURES) mpi rustsat)
CHECK_FLAGS = --locked --features '$(CHECKED)'

PYTHON ?= python3
VENV = target/venv/bin
# What a C program needs beside the static library.
C_LIBRARIES = -lstdc++ -lm -lpthread -ldl $(if $(findstring mpi,$(CHECKED)),$(shell mpicc --showme:link))

.PHONY: run build test test-rust test-c test-python debug lint fuzz bench tools check-tools checker ipamir wheel entry test-install test-packages

## Builds the solver and solves an example.
run: build
	target/release/posse examples/meeting.wcnf --exit-zero

build: tools
	$(CARGO) build --release $(FLAGS)

## Writes target/release/libposse_ipamir.a and the shared library.
ipamir: tools
	$(CARGO) build --release $(FLAGS) -p posse -p posse-ipamir
	sh bindings/ipamir/isolate.sh target/release/libposse_ipamir.a target/release/libposse_ipamir.a

## Writes the Python wheel to target/wheels.
wheel: tools $(VENV)/ready
	$(VENV)/maturin build --release --features '$(FEATURES)' --manifest-path bindings/python/Cargo.toml

## Writes target/posse-entry.tar.gz, the archive for a competition.
entry: tools
	@CXX='$(CXX)' sh scripts/tools.sh latex
	CARGO='$(CARGO)' sh scripts/entry.sh $(FLAGS)

## Runs all tests. `POSSE_TEST_SCALE=N` gives the seeded ones N times as many problems.
test: test-rust test-c test-python

test-rust: debug checker
	$(CARGO) test --workspace $(CHECK_FLAGS)

debug: check-tools
	$(CARGO) build --workspace --all-targets $(CHECK_FLAGS)

test-c: debug
	CC='$(CC)' CXX='$(CXX)' sh bindings/ipamir/tests/run.sh target/debug $(C_LIBRARIES)

## The module is put together by hand here, because pip would compile the C++ libraries once more.
test-python: debug checker $(VENV)/ready
	rm -rf target/python && mkdir target/python && cp -R bindings/python/python/posse target/python/
	cp target/debug/libposse_native.so target/python/posse/_native.abi3.so
	PATH='$(CURDIR)/target/tools/bin':"$$PATH" PYTHONPATH='$(CURDIR)/target/python' $(VENV)/pytest -q bindings/python/tests tests/python

## Installs the command without HiGHS in an empty folder, and solves a file with it.
test-install: tools
	rm -rf target/installed
	$(CARGO) install --locked --debug --path . --root target/installed --target-dir target
	cd target/installed && bin/posse '$(CURDIR)/examples/meeting.wcnf' --exit-zero | grep -x 's OPTIMUM FOUND'

## Builds every package as the manual says, installs each in an empty folder, and uses it there.
test-packages:
	CARGO='$(CARGO)' PYTHON='$(PYTHON)' sh scripts/test-packages.sh

## Measures Posse and PEERS on the files and folders in INSTANCES, and writes the runs and a cactus plot to target/bench.
INSTANCES ?= examples
LIMIT ?= 10
PEERS ?= --cp-sat --peer UWrMaxSat --peer WMaxCDCL --peer EvalMaxSAT --peer Aperture
bench: build $(VENV)/ready
	$(if $(findstring --peer,$(PEERS)),-$(VENV)/pip install --quiet --requirement bench/requirements-peers.txt)
	$(VENV)/python bench/measure.py $(INSTANCES) --posse target/release/posse --out target/bench --seconds $(LIMIT) $(PEERS)

## Fuzzes each reader for FUZZ_SECONDS, and then tries FUZZ_CASES problems on all strategies. It needs cargo-fuzz.
FUZZ_SECONDS ?= 1800
FUZZ_CASES ?= 100000
fuzz: tools checker
	for reader in $$($(CARGO) fuzz list); do mkdir -p fuzz/corpus/$$reader && \
	  $(CARGO) fuzz run --sanitizer none -O -a $$reader fuzz/corpus/$$reader examples -- \
	  -max_len=2048 -max_total_time=$(FUZZ_SECONDS) || exit; done
	POSSE_FUZZ_CASES=$(FUZZ_CASES) $(CARGO) test --release $(FLAGS) --test differential

lint: check-tools $(VENV)/ready
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets $(CHECK_FLAGS) -- -D warnings
	cd fuzz && $(CARGO) fmt --check && $(CARGO) clippy --locked --all-targets --target-dir ../target -- -D warnings
	$(VENV)/ruff format --check .
	$(VENV)/ruff check .
	MYPYPATH=bindings/python/python $(VENV)/mypy --strict --ignore-missing-imports \
	  bindings/python/python bindings/python/benches bench examples

$(VENV)/ready: bindings/python/requirements-dev.txt bench/requirements.txt
	$(PYTHON) -m venv target/venv
	$(VENV)/pip install --quiet $(addprefix --requirement ,$^)
	touch $@

## Installs the tools that the build lacks, or says how.
tools:
	@$(CARGO) --version >/dev/null 2>&1 || { \
	  echo "Posse needs Rust 1.88 or later. Install it with rustup: https://rustup.rs"; exit 1; }
	@CXX='$(CXX)' sh scripts/tools.sh $(FEATURES)

## Installs the proof checker VeriPB for the tests. It has an LGPL dependency, and no package of Posse contains it.
checker: target/tools/bin/veripb

target/tools/bin/veripb:
	$(CARGO) install veripb --version 3.0.2 --locked --root target/tools

check-tools: tools
	@CXX='$(CXX)' sh scripts/tools.sh $(CHECKED)

# How `make model` collects. Add a new strategy, --jobs or --redo-features here.
PROVERS = oll:engine=native,oll,maxcdcl,maxsatz,packing,semidefinite,clone,linear,msu3,mip,cdcl,cutting-planes,kernel,hitting-set
COLLECT ?= --time-limit 2 --strategy $(PROVERS),local-search,polosat,lns
LONG_PROVERS = oll:engine=native,oll,maxcdcl,linear,msu3,hitting-set
COLLECT_LONG ?= --strategy $(LONG_PROVERS)
COLLECT_LARGE ?= --time-limit 10 --strategy $(LONG_PROVERS),cutting-planes,local-search,polosat,lns
POSSE = '$(CURDIR)/target/release/posse'
RUNS = '$(CURDIR)/models/runs.jsonl'
.PHONY: model records

## Retrains the built-in model on models/runs.jsonl. With BENCH=folder, it first adds the runs that are missing.
model: build $(if $(BENCH),records)
	$(POSSE) tune train models/runs.jsonl --out models/default.json
	$(MAKE) build

# Only the extra lists: the model must never see the files on which Posse is measured.
records: build
	rm -rf target/generated
	$(CARGO) build --release $(FLAGS) -p posse -p posse-models --example generate
	target/release/examples/generate target/generated
	cd '$(BENCH)' && files=$$(awk -F '\t' 'FNR > 1 { print $$1 }' maxsat-extra.tsv pb-extra.tsv) && \
	  $(POSSE) tune collect $$files '$(CURDIR)/target/generated/small' --out $(RUNS) $(COLLECT)
	$(POSSE) tune collect target/generated/large --out $(RUNS) $(COLLECT_LARGE)
	cd '$(BENCH)' && while read -r seconds file; do \
	  $(POSSE) tune collect $$file --out $(RUNS) --time-limit $$seconds $(COLLECT_LONG) || exit; \
	done < '$(CURDIR)/models/long-runs.txt'
