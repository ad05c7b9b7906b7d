CARGO ?= $(or $(shell command -v cargo),$(HOME)/.cargo/bin/cargo)

.PHONY: run build test lint tools

## Builds the solver and solves an example.
run: build
	target/release/posse examples/meeting.wcnf --exit-zero

build: tools
	$(CARGO) build --release --locked

test: tools
	$(CARGO) test --workspace --locked

lint: tools
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings

## Says what to install if the compilers are missing.
tools:
	@$(CARGO) --version >/dev/null 2>&1 || { \
	  echo "Posse needs Rust 1.88 or later. Install it with rustup: https://rustup.rs"; exit 1; }
	@$(CXX) --version >/dev/null 2>&1 || { \
	  echo "Posse needs a C++ compiler for CaDiCaL. Install one with:"; \
	  echo "  Debian, Ubuntu: sudo apt-get install g++"; \
	  echo "  Fedora:         sudo dnf install gcc-c++"; \
	  echo "  macOS:          xcode-select --install"; exit 1; }
