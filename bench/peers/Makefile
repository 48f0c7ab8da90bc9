# The compiled peers of the benchmark, tuned for the machine that runs it.
OUT ?= ../../build/bench
MKOCTFILE ?= mkoctfile
PEER_FLAGS := -std=gnu11 -O3 -march=native -fno-math-errno -fopenmp-simd
SHARED := peer.c peer.h problems.h subnormals.h Makefile

.PHONY: required optional
required: $(OUT)/dormand_prince $(OUT)/flush_subnormals.mex
optional: $(OUT)/sundials

$(OUT)/dormand_prince: dormand_prince.c $(SHARED)
	$(CC) $(PEER_FLAGS) -o $@ $< peer.c -lm

$(OUT)/sundials: sundials.c vectors.h $(SHARED)
	$(CC) $(PEER_FLAGS) -o $@ $< peer.c -lsundials_cvode -lsundials_arkode \
		-lsundials_nvecserial -lm

$(OUT)/flush_subnormals.mex: flush_subnormals.cc subnormals.h
	$(MKOCTFILE) --mex -o $@ $<
