# make replicate-table2    the three tables that the papers call Table 2, quickly and less precisely
# make replicate           every table and figure; replicate-NAME for one, or for one paper
# make extend              add cells that results/paper lacks, for MINUTES=60
# make test                the tests, then check-published and a quick part of generated
# make test-corpus         the tests on other people's models, in the folder SELDOM_CORPUS
# make check-published     judge results/ and fresh cells against true and published values
# make gate-power          plant faults in a copy of the source, and see the gate fail on each
# make coverage            how often the intervals hold the true value
# make generated           4,608 random models in 16 families against their true values
# make compare             all general engines on the standard suite and the case studies
# make bench               the kernels, and whole runs against their targets; with SELDOM_CORPUS, more
# make fuzz                the readers under libFuzzer, for FUZZ_SECONDS
# make slurm-test          shards through a private one-node Slurm (as root)
# make clean-cells         forget the finished cells

# `default`, or `paper` for the papers' precisions and repeats (written to results/paper).
PROFILE ?= default
# How many cells to compute at a time; one for each core if empty. No result depends on it.
THREADS ?=
# The part of `make bench` to run: `kernel`, `scaling`, `weighted`, `exact` or part of a case's name; all if empty.
BENCH ?=
# The part of `make coverage` to run: parts of cases' names, and `default` or `papers`; all if empty.
CASES ?=
METHOD ?=
# The models of `make generated`, as FROM..TO; 1..4608 if empty.
MODELS ?=
FUZZ_SECONDS ?= 600
MINUTES ?= 60

CARGO ?= cargo
CARGO_TARGET_DIR ?= target
BIN := $(CARGO_TARGET_DIR)/release
EXPERIMENTS = $(BIN)/seldom-experiments --cache $(CARGO_TARGET_DIR)/cells \
	--profile $(PROFILE) $(if $(THREADS),--threads $(THREADS))
REPORT = $(EXPERIMENTS) report --document REPLICATION.md
TABLE2 := valuetools-table2 epew-table2 prolonged-table2

.PHONY: build replicate replicate-table2 report test check-published coverage bench clean-cells
.PHONY: compare extend gate-power generated test-corpus fuzz slurm-test
# Each target uses all cores by itself.
.NOTPARALLEL:

# With an example among the targets, dependencies get the features that tests and benchmarks give
# them, so all three share one build.
build:
	$(CARGO) build --release --workspace --bins --examples

replicate: build
	$(EXPERIMENTS) run
	$(REPORT)

replicate-table2: build
	$(EXPERIMENTS) run $(TABLE2)
	$(REPORT) $(TABLE2)

replicate-%: build
	$(EXPERIMENTS) run $*
	$(REPORT) $*

extend: PROFILE = paper
extend: build
	$(EXPERIMENTS) run --extend $(MINUTES)
	$(REPORT)

report: build
	$(REPORT)

test:
	$(CARGO) test --release --workspace
	$(MAKE) check-published
	$(EXPERIMENTS) generated --quick
	$(EXPERIMENTS) generated --quick --no-solver
	$(EXPERIMENTS) generated --quick --spoil

test-corpus:
	$(if $(SELDOM_CORPUS),,$(error set SELDOM_CORPUS to the folder of the public models))
	SELDOM_CORPUS="$$(realpath "$(SELDOM_CORPUS)")" \
		$(CARGO) test --release --workspace --tests -- --ignored corpus:: the_public_

check-published: build
	$(EXPERIMENTS) check

gate-power: build
	scripts/gate-power $(CARGO_TARGET_DIR)

coverage: build
	$(EXPERIMENTS) coverage $(CASES) $(if $(METHOD),--method $(METHOD))

generated: build
	$(EXPERIMENTS) generated $(MODELS)

# The status 3 says that some seeds have failed or timed out, which is one of the findings.
compare: build
	$(BIN)/seldom compare experiments/studies/engines.toml --output results/compare \
		--threads $(or $(THREADS),2) || [ $$? -eq 3 ]

bench: build $(BIN)/limit_tandem $(BIN)/limit_general3 $(BIN)/limit_repair
	$(if $(BENCH),,$(CARGO) bench --workspace --bench '*')
	$(EXPERIMENTS) bench $(BENCH) --seldom $(BIN)/seldom --baselines $(BIN) \
		$(if $(SELDOM_CORPUS),--corpus "$(SELDOM_CORPUS)")

$(BIN)/limit_%: experiments/baseline/limit_%.c | build
	$(CC) -O3 -march=native -o $@ $< -lm

fuzz: build
	fuzz/run $(BIN)/seldom $(FUZZ_SECONDS)

slurm-test: build
	scripts/slurm-test $(BIN)/seldom

clean-cells:
	rm -rf $(CARGO_TARGET_DIR)/cells
