# make demo    solve the reaction front and compare with Octave's solvers
# make check   run the tests; ONLY=word picks those whose name holds the word,
#              and FILES="..." names them
# make bench   run the benchmarks; ONLY=name picks problems
# make dist    pack build/madg-VERSION.tar.gz for `pkg install`, and write its
#              entry for the Octave Packages index to build/madg.yaml
# make install install that package for the current user
# make fuzz    fuzz the tracer and the sol reader under the sanitizers
# tools/checks.mk has the checks on other systems and compilers.
# Each target first installs the system packages that it lacks.
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
OCTAVE ?= octave-cli
VARIANT ?= objects
MADG_TRACER ?= required
export JOBS OCTAVE ONLY

PACKAGE := madg-$(shell sed -n 's/^Version: //p' DESCRIPTION)
SHIPPED := DESCRIPTION INDEX COPYING NEWS README.md Makefile post_install.m \
	bench demos doc examples inst src tests tools
RUN := $(OCTAVE) --no-init-file --no-history --quiet
OCTDIR := $(if $(filter objects,$(VARIANT)),src,build/$(VARIANT))
WITH_MADG := $(RUN) --path "$(CURDIR)/inst" --path "$(CURDIR)/$(OCTDIR)"
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
SUBMAKE := $(MAKE) --no-print-directory -s -j$(JOBS)
SANITIZE := VARIANT=sanitized EXTRA_FLAGS="-g1 -O1 \
	-fsanitize=address,undefined -fno-sanitize-recover=all"

.PHONY: build demo check bench fuzz dist install clean

build:
	@tools/need-packages build
	@test -f $(OCTDIR)/__madg__.oct || echo "Building madg; this takes a minute or two."
	@$(SUBMAKE) -C src MADG_TRACER=$(MADG_TRACER)

demo: MADG_TRACER = optional
demo: build
	@$(WITH_MADG) bench/demo_front.m

check: build
	@tools/need-packages check
	@$(SUBMAKE) -C tests/c
	@C_TESTS=build/$(VARIANT)/tests \
		MADG_PATH="$(CURDIR)/inst:$(CURDIR)/$(OCTDIR)" tests/run $(FILES)

bench: build
	@tools/need-packages bench
	@$(ONE_THREAD) $(WITH_MADG) bench/run_benchmarks.m

# Octave is not built with ASan, so the runtime is preloaded, and Octave's own
# leaks are not reported. Its stacks defeat the store of allocation contexts.
# MADG_FUZZ multiplies the number of random cases.
fuzz:
	@tools/need-packages build
	@$(SUBMAKE) -C src $(SANITIZE) EXTRA_CXXFLAGS=-O0
	@MADG_FUZZ=$${MADG_FUZZ:-20} ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 \
		MADG_PRELOAD="$$(gcc -print-file-name=libasan.so) \
		$$(gcc -print-file-name=libstdc++.so)" \
		MADG_PATH="$(CURDIR)/inst:$(CURDIR)/build/sanitized" \
		tests/run $$(grep -l MADG_FUZZ tests/*.tst)

dist:
	@rm -rf build/$(PACKAGE)
	@mkdir -p build/$(PACKAGE)
	@cp -R $(wildcard $(SHIPPED)) build/$(PACKAGE)
	@rm -f build/$(PACKAGE)/src/*.oct
	@tar -czf build/$(PACKAGE).tar.gz -C build $(PACKAGE)
	@rm -rf build/$(PACKAGE)
	@tools/index-entry build/$(PACKAGE).tar.gz >build/madg.yaml
	@echo build/$(PACKAGE).tar.gz

install: dist
	@tools/need-packages build
	$(RUN) --eval 'pkg install -local build/$(PACKAGE).tar.gz'

clean:
	rm -rf build src/*.oct

include tools/checks.mk
