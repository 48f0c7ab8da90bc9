# The checks that .ci/run makes besides format and lint. Each builds in a folder
# of its own under build/.
#
# make check-strict     all tests, with warnings as errors
# make check-layers     the folders of src/ include only those below them
# make check-sanitized  the C tests under ASan and UBSan
# make check-untraced   ode45's interface, when the tracer does not compile
# make check-install    `pkg install`, as an ordinary user
# make check-clang      all tests by clang, then with every multiply-add fused
# make check-windows    compile all with MinGW; run C tests under wine
# make check-arm64      the C tests on arm64, under qemu
# make check-old-x86    C tests on processors without AVX-512 or without AVX
# make check-debian13   check-strict and check-install with Octave 9.4, GCC 14
.PHONY: check-strict check-layers check-sanitized check-untraced check-install \
	check-clang check-windows check-arm64 check-old-x86 check-debian13 \
	traced-demo

AGAIN := $(MAKE) --no-print-directory
WARNINGS := -Wall -Wextra -Wconversion -Werror
STRICT_VARIANT ?= strict
STRICT := VARIANT=$(STRICT_VARIANT) EXTRA_FLAGS="$(WARNINGS)"
# The C tests that need no LAPACK.
SELF_CONTAINED := test_base test_differences test_tape test_tape_elementary

check-strict:
	@$(AGAIN) check traced-demo $(STRICT)

traced-demo: build
	@$(AGAIN) demo | tee build/$(VARIANT)/demo.txt
	@grep -q 'traced  *yes' build/$(VARIANT)/demo.txt
	@grep -q 'times as fast' build/$(VARIANT)/demo.txt

check-layers:
	@tools/check-layers

check-sanitized:
	@$(SUBMAKE) -C tests/c $(SANITIZE)
	@C_TESTS=build/sanitized/tests ONLY=build/sanitized tests/run

# Defining its guard takes away the header with the interpreter's insides.
check-untraced:
	@$(AGAIN) build $(STRICT)
	@rm -rf build/untraced
	@cp -pR build/$(STRICT_VARIANT) build/untraced
	@rm build/untraced/*.oct build/untraced/octave/trace.o
	@$(SUBMAKE) -C src VARIANT=untraced MADG_TRACER=optional \
		EXTRA_CXXFLAGS="-DMADG_INTERNALS_H -Wfatal-errors" 2>build/untraced/errors
	@test ! -e build/untraced/__madg_tracer__.oct
	@MADG_PATH="$(CURDIR)/inst:$(CURDIR)/build/untraced" \
		tests/run tests/interface_ode45.tst inst/madg_solve.m inst/madg_eval.m \
		inst/madg_extend.m inst/madg_set.m doc/getting-started.md

check-install:
	@tools/need-packages build
	@tools/need-packages check
	@tools/try-install "$$($(AGAIN) -s dist)"

# The glue is compiled with no contraction, so the second run shares it. That
# run has the tests of the numerics: the C tests and those by area. Signs are
# left to GCC, as clang takes each enum for unsigned.
WITH_CLANG := CC=clang CXX=clang++
NUMERICAL := $(wildcard $(patsubst %,tests/%_*.tst,trace engine linear dual))
check-clang:
	@tools/need-packages clang
	@$(WITH_CLANG) $(AGAIN) check VARIANT=clang \
		EXTRA_FLAGS="$(WARNINGS) -Wno-sign-conversion"
	@if grep -qsw fma /proc/cpuinfo; then \
		mkdir -p build/clang-fma && cp -pR build/clang/octave build/clang-fma && \
		$(WITH_CLANG) $(AGAIN) check VARIANT=clang-fma EXTRA_FLAGS=-mfma \
		FILES="$(NUMERICAL) $(patsubst tests/c/%.c,build/clang-fma/tests/%, \
		$(wildcard tests/c/test_*.c))"; \
	else \
		echo "Skipping -mfma: this processor has no such option."; \
		echo "0 passed, 0 failed, 1 skipped"; \
	fi

# The headers are those of this machine's Octave. No aligned AVX move may be
# left: see src/base/kernel.h. MinGW's isfinite and isnan are macros that seem to
# convert every double to float.
MINGW := x86_64-w64-mingw32
WITH_MINGW := CC=$(MINGW)-gcc-posix CXX=$(MINGW)-g++-posix AR=$(MINGW)-ar \
	$(SUBMAKE) VARIANT=windows EXTRA_FLAGS="$(WARNINGS) -Wno-float-conversion"
check-windows: export WINEPREFIX = $(CURDIR)/build/windows/wine
check-windows: export WINEDEBUG = -all
check-windows: export WINEDLLOVERRIDES = mscoree,mshtml,winemenubuilder.exe=
check-windows:
	@tools/need-packages build
	@tools/need-packages windows
	@$(WITH_MINGW) -C src objects
	@$(WITH_MINGW) -C tests/c LINKED="$(SELF_CONTAINED)" MADG_LIBS=-static
	@$(MINGW)-objdump -d build/windows/libmadg.a | grep '%[yz]mm' \
		>build/windows/vector.s
	@! grep -E -m 3 'vmov(ap|dqa)' build/windows/vector.s
	@wineboot --init >/dev/null 2>&1
	@C_RUNNER=wine tests/run $(SELF_CONTAINED:%=build/windows/tests/%.exe)

ARM64 := aarch64-linux-gnu
ARM64_LAPACK := $(CURDIR)/build/arm64/lapack
check-arm64:
	@tools/need-packages build
	@tools/need-packages arm64
	@tools/arm64-lapack "$(ARM64_LAPACK)"
	@CC=$(ARM64)-gcc AR=$(ARM64)-ar $(SUBMAKE) -C tests/c VARIANT=arm64 \
		EXTRA_FLAGS="$(WARNINGS)" MADG_LIBS="-L$(ARM64_LAPACK) \
		-Wl,-rpath-link,$(ARM64_LAPACK) -l:liblapack.so.3 -l:libblas.so.3 -lm"
	@C_RUNNER="qemu-aarch64 -L /usr/$(ARM64) -E LD_LIBRARY_PATH=$(ARM64_LAPACK)" \
		C_TESTS=build/arm64/tests ONLY=build/arm64 tests/run

# A run on this machine takes only one of a kernel's three versions.
check-old-x86:
	@tools/need-packages old-x86
	@$(SUBMAKE) -C tests/c $(STRICT)
	@for processor in Haswell Nehalem; do \
		C_RUNNER="qemu-x86_64 -cpu $$processor" tests/run \
		$(SELF_CONTAINED:%=build/$(STRICT_VARIANT)/tests/%) || exit; \
	done

check-debian13:
	@tools/in-debian13 make --no-print-directory -k check-strict check-install \
		STRICT_VARIANT=debian13
