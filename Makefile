JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

.PHONY: build
build:
	@$(MAKE) -s -C src -j$(JOBS)
