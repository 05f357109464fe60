# Each target makes what it needs in .venv, from Python, make and a C++17 compiler alone.
PYTHON ?= python3
CMAKE_FLAGS ?=
# What pip installs: this checkout, or a wheel that was built from it.
PACKAGE ?= .
export PATH := $(CURDIR)/.venv/bin:$(PATH)

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := pyproject.toml CMakeLists.txt $(shell find cpp python -type f -not -name '*.pyc')

.PHONY: demo test test-python test-cpp test-cross lint docs wheels bench study

demo: .venv/extra-all
	$(BIN)/python examples/demo.py

test: test-cpp test-python

test-python: .venv/extra-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

test-cpp: .venv/tools
	$(BIN)/cmake -S . -B build/tests -G Ninja -DL0PATH_TESTS=ON $(CMAKE_FLAGS)
	$(BIN)/cmake --build build/tests
	build/tests/tests/cpp/program_1
	build/tests/tests/cpp/program_2
	build/tests/tests/cpp/program_3
	build/tests/tests/cpp/l0path_tests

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
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# docs/releasing.md lists the programs that this needs.
wheels: .venv/tools
	$(INSTALL) auditwheel pybind11 scikit-build-core wheel ziglang
	wheels/build

# These two rewrite the tables and figures in docs/.
bench: .venv/extra-bench
	$(BIN)/python -m benchmarks.peers --write
	$(BIN)/python -m benchmarks.coding --write
	$(BIN)/python -m benchmarks.joint --write
	$(BIN)/python -m benchmarks.scale --write
	$(BIN)/python -m benchmarks.long_signals --write
	$(BIN)/python -m benchmarks.proofs --write
	$(BIN)/python -m benchmarks.applications --write
	$(BIN)/python -m benchmarks.series --write
	$(BIN)/python -m benchmarks.spectra --write
	$(BIN)/python -m benchmarks.regression --write
	$(BIN)/python -m benchmarks.quality --write
	$(BIN)/python -m benchmarks.criteria --write

study: .venv/extra-all
	$(BIN)/python -m benchmarks.study --write

.venv/tools:
	$(PYTHON) -m venv .venv
	$(INSTALL) cmake ninja -r third_party/requirements.txt
	$(BIN)/python third_party/vendor_eigen.py
	touch $@

.venv/l0path: .venv/tools $(SOURCES)
	@echo "Compiling l0path, which takes a few minutes"
	$(INSTALL) $(PACKAGE)
	touch $@

# pip finds l0path installed, and adds only the extra's packages.
.venv/extra-%: .venv/l0path
	$(INSTALL) 'l0path[$*]'
	touch $@
