# Needs only a Rust toolchain. `make help` lists the targets.

AXILOOM := $(or $(CARGO_TARGET_DIR),target)/release/axiloom
PAPER := $(wildcard pipelines/paper/*.toml)
VALIDATION := $(wildcard pipelines/validation/*.toml)
THEORY := profile misalignment wall one-scale

.PHONY: build run test mpi bench paper validation lint help
.NOTPARALLEL:

build: ## Build target/release/axiloom
	cargo build --release --locked

run: build ## Run pipelines/quick.toml
	$(AXILOOM) run pipelines/quick.toml

test: ## Run every test, the multi-rank ones too
	scripts/test

mpi: ## Build target/release/axiloom with MPI
	scripts/need mpi
	cargo build --release --locked --features mpi

bench: build ## Time the evolution beside one step a pass
	$(AXILOOM) bench --baseline --dimensions 3 --size 512
	$(AXILOOM) bench --baseline --dimensions 2 --size 8192

paper: build ## Reproduce every study of the paper, in results/paper
	for name in $(THEORY); do $(AXILOOM) theory $$name --out results/paper/theory || exit; done
	for file in $(PAPER); do $(AXILOOM) run $$file --out results/paper/$$(basename $$file .toml) || exit; done

validation: build ## Run the long comparisons of docs/validation.md, in results/validation
	for file in $(VALIDATION); do $(AXILOOM) run $$file --out results/validation/$$(basename $$file .toml) || exit; done

lint: ## Check formatting, lints and types, of Rust and Python
	scripts/lint

help:
	@sed -n 's/^\([a-z]*\):.*## /make \1:	/p' Makefile
