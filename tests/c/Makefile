# Builds each test_*.c, with the other sources here, and each of the examples,
# against the numerics.
VARIANT ?= objects
OBJDIR := ../../build/$(VARIANT)
EXTRA_FLAGS ?=

include ../../src/flags.mk

LIBRARY := $(OBJDIR)/libmadg.a
TESTS := $(wildcard test_*.c)
EXAMPLES := $(patsubst ../../examples/%,example_%,$(wildcard ../../examples/*.c))
SUPPORT := $(patsubst %.c,$(OBJDIR)/tests/%.o,$(filter-out $(TESTS),$(wildcard *.c)))
PROGRAMS := $(patsubst %.c,$(OBJDIR)/tests/%,$(TESTS) $(EXAMPLES))
SUFFIX := $(if $(WINDOWS),.exe)
# The programs to link, by their names; all by default.
LINKED ?= $(notdir $(PROGRAMS))
COMPILE = $(MADG_CC) $(MADG_CFLAGS) $(EXTRA_FLAGS) -I../../src -MMD -MP -c $< -o $@

.PHONY: all always
all: $(PROGRAMS:=.o) $(LINKED:%=$(OBJDIR)/tests/%$(SUFFIX))

$(LIBRARY): always
	$(MAKE) -C ../../src library

$(OBJDIR)/tests/%.o: %.c ../../src/flags.mk
	@mkdir -p $(@D)
	$(COMPILE)

$(OBJDIR)/tests/example_%.o: ../../examples/%.c ../../src/flags.mk
	@mkdir -p $(@D)
	$(COMPILE)

$(PROGRAMS:=$(SUFFIX)): %$(SUFFIX): %.o $(SUPPORT) $(LIBRARY)
	$(MADG_CC) $(EXTRA_FLAGS) -o $@ $^ $(MADG_LIBS) -pthread

-include $(PROGRAMS:=.d) $(SUPPORT:.o=.d)
