# Each target sets up what it needs. See docs/install.md.
SHELL := bash
PYTHON ?= python3
VENV ?= .venv
# Where ROS 2 comes from: sourced, kilted or jazzy (as wheels), or none.
ROS ?= $(or $(GHOST_FILTER_ROS),$(shell tools/find_ros.sh))
ROS := $(ROS)
CONSTRAINTS ?=
PYTEST_ARGS ?= -n auto --maxprocesses 4 --dist loadfile
BENCHMARKS ?= $(basename $(notdir $(shell grep -l __main__ benchmarks/*.py)))

READY := $(VENV)/ready-$(ROS)
WORKSPACE := $(VENV)/workspace
UNDERLAY := source $(VENV)/underlay.bash &&
INSIDE := source $(VENV)/setup.bash && unset PYTHONDONTWRITEBYTECODE && OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: demo picture test test-oldest test-aarch64 lint sanitize benchmark build clean
.NOTPARALLEL:

demo: build
	@$(INSIDE) python -m tools.demo

picture: demo
	cp out/demo/before_after.png docs

test: build
	@tools/need.sh chromium type -P chromium || echo "The report's browser test may skip."
	$(INSIDE) python -m pytest $(PYTEST_ARGS)

test-oldest:
	python=$$(tools/find_python.sh 3.10) && \
	$(MAKE) test PYTHON="$$python" VENV=.venv-oldest CONSTRAINTS=tools/oldest.txt

test-aarch64: $(READY)
	$(UNDERLAY) tools/aarch64.sh

lint: $(READY)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

sanitize: $(READY)
	$(UNDERLAY) tools/sanitize.sh

benchmark: build $(VENV)/ready-benchmark
	@for name in $(BENCHMARKS); do \
	  echo "== $$name"; \
	  ($(INSIDE) PYTHONPATH=$$PYTHONPATH:. python benchmarks/$$name.py $(ARGS)) || exit; \
	done

# The command line and the tests run from the checkout, so the kernels go there too.
build: $(READY)
ifeq ($(ROS),none)
	@echo "No ROS 2 is sourced and no wheels of it serve here: building without the node."
	@$(VENV)/bin/python setup.py --quiet build_ext --inplace
else
	@$(UNDERLAY) python -m colcon --log-level error --log-base $(WORKSPACE)/log build --paths . \
	  --build-base $(WORKSPACE)/build --install-base $(WORKSPACE)/install \
	  --cmake-args -Wno-dev -DPython3_EXECUTABLE="$$(type -P python)"
	@install -C $(WORKSPACE)/build/ghost_filter/_native*.so ghost_filter/kernels
endif

$(READY): pyproject.toml setup.py tools/make_venv.sh $(wildcard tools/*.txt)
	@[[ -e $@ || ! -e $(VENV)/underlay.bash ]] || rm -r $(VENV) # it was made for another ROS 2
	@tools/make_venv.sh $(VENV) "$(PYTHON)" $(ROS) $(CONSTRAINTS)
	@touch $@

$(VENV)/ready-benchmark: $(READY)
	GHOST_FILTER_NO_KERNELS=1 $(VENV)/bin/pip install --quiet --editable '.[benchmark]'
	@touch $@

clean:
	rm -rf .venv .venv-oldest build out *.egg-info ghost_filter/kernels/*.so
