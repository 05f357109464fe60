# Each target makes what it needs in .venv, from Python, make and a C++17 compiler alone.
PYTHON ?= python3
CMAKE_FLAGS ?=
# The processor variant to compile: native (the best that this machine runs), baseline, avx2 or all.
VARIANT ?= native
# A wheel to install, in place of this checkout.
WHEEL ?=
export PATH := $(CURDIR)/.venv/bin:$(PATH)

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CORE := pyproject.toml CMakeLists.txt $(shell find cmake cpp -type f)

.PHONY: demo test test-python test-cpp build-cpp test-cross lint docs wheels bench study

demo: .venv/extra-all
	$(BIN)/python examples/demo.py

test: test-cpp test-python

test-python: .venv/extra-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 $(TESTS)

test-cpp: build-cpp
	$(BIN)/ctest --test-dir build/tests --verbose

build-cpp: .venv/tools
	$(BIN)/cmake -S . -B build/tests -G Ninja -DL0PATH_TESTS=ON $(CMAKE_FLAGS)
	$(BIN)/cmake --build build/tests

# Needs g++-aarch64-linux-gnu, qemu-user and g++-mingw-w64-x86-64-posix, as Debian names them.
CROSS_FLAGS := -std=c++17 -O2 -Wall -Wextra -Wshadow -Werror -pthread -static \
	-Icpp/include -isystem third_party/eigen tests/cpp/main.cpp

test-cross: .venv/tools
	mkdir -p build/cross
	aarch64-linux-gnu-g++ $(CROSS_FLAGS) -o build/cross/aarch64
	qemu-aarch64 build/cross/aarch64
	x86_64-w64-mingw32-g++-posix -include windows.h -Dsmall=char -Wa,-mbig-obj $(CROSS_FLAGS) \
		-o build/cross/windows.exe

lint: .venv/extra-test .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $$(find cpp tests examples -name '*.[ch]pp')

docs: .venv/extra-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site
	cp build/site/README.html build/site/index.html

# docs/architecture.md lists the programs that this needs.
wheels: .venv/tools
	$(INSTALL) auditwheel wheel ziglang
	wheels/build

# These two rewrite the tables and figures in benchmarks/results.
bench: .venv/extra-bench
	$(BIN)/python -m benchmarks.peers --write
	$(BIN)/python -m benchmarks.speed --write
	$(BIN)/python -m benchmarks.coding --write
	$(BIN)/python -m benchmarks.joint --write
	$(BIN)/python -m benchmarks.scale --write
	$(BIN)/python -m benchmarks.long_signals --write
	$(BIN)/python -m benchmarks.proofs --write
	$(BIN)/python -m benchmarks.applications --write
	$(BIN)/python -m benchmarks.pulses --write
	$(BIN)/python -m benchmarks.series --write
	$(BIN)/python -m benchmarks.spectra --write
	$(BIN)/python -m benchmarks.regression --write
	$(BIN)/python -m benchmarks.quality --write
	$(BIN)/python -m benchmarks.criteria --write

study: .venv/extra-all
	$(BIN)/python -m benchmarks.study --write

.venv/tools:
	$(PYTHON) -m venv .venv
	$(INSTALL) --upgrade pip cmake ninja pybind11 scikit-build-core -r third_party/requirements.txt
	$(BIN)/python third_party/vendor_eigen.py
	touch $@

# The install is editable, so a change to a Python file needs none. build/module keeps the objects,
# so a change to a header compiles only the units that include it.
EDITABLE := --no-build-isolation --editable . -C build-dir=build/module \
	-C cmake.define.L0PATH_VARIANT=$(VARIANT)

.venv/l0path-$(VARIANT): .venv/tools $(CORE)
	@echo "Compiling l0path, which takes a few minutes the first time"
	$(INSTALL) $(or $(WHEEL),$(EDITABLE))
	rm -f .venv/l0path-*
	touch $@

# pip finds l0path installed, and adds only the extra's packages.
.venv/extra-%: pyproject.toml | .venv/l0path-$(VARIANT)
	$(INSTALL) 'l0path[$*]'
	touch $@
