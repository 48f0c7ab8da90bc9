# Builds each test_*.c, with the other sources here, against the numerics.
VARIANT ?= objects
OBJDIR := ../../build/$(VARIANT)
EXTRA_FLAGS ?=

include ../../src/flags.mk

TESTS := $(wildcard test_*.c)
SUPPORT := $(filter-out $(TESTS),$(wildcard *.c))
LIBRARY := $(OBJDIR)/libmadg.a

.PHONY: all always
all: $(TESTS:%.c=$(OBJDIR)/tests/%)

$(LIBRARY): always
	$(MAKE) -C ../../src library

$(OBJDIR)/tests/%: %.c $(SUPPORT) $(wildcard *.h) $(LIBRARY)
	@mkdir -p $(@D)
	$(MADG_CC) $(MADG_CFLAGS) $(EXTRA_FLAGS) -I../../src -o $@ $< $(SUPPORT) \
		$(LIBRARY) $(MADG_LIBS) -pthread
