# Links every source in these folders into one oct-file. `pkg install` runs
# this with one job per core; the top Makefile sets the variables for checks.
MKOCTFILE ?= mkoctfile
# Each set of flags needs a folder of its own.
VARIANT ?= objects
OBJDIR ?= ../build/$(VARIANT)
OCTFILE ?= __madg__.oct
EXTRA_FLAGS ?=
EXTRA_CXXFLAGS ?=

include flags.mk
ALL_CXXFLAGS := $(MADG_CXXFLAGS) $(EXTRA_FLAGS) $(EXTRA_CXXFLAGS)

C_SOURCES := $(wildcard */*.c)
CXX_SOURCES := $(wildcard octave/*/*.cc)
C_OBJECTS := $(C_SOURCES:%=$(OBJDIR)/%.o)
OBJECTS := $(CXX_SOURCES:%=$(OBJDIR)/%.o) $(C_OBJECTS)

$(OCTFILE): $(OBJECTS)
	CXXFLAGS="$(EXTRA_FLAGS)" $(MKOCTFILE) -o $@ $(OBJECTS) $(MADG_LIBS)

# The numerics alone, for programs that run without Octave.
.PHONY: library
library: $(OBJDIR)/libmadg.a

$(OBJDIR)/libmadg.a: $(C_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $(C_OBJECTS)

$(OBJDIR)/%.c.o: %.c flags.mk
	@mkdir -p $(@D)
	$(MADG_CC) $(MADG_CFLAGS) $(EXTRA_FLAGS) -MMD -MP -c $< -o $@

# Parsing Octave's headers is most of the time that a C++ file takes.
PRECOMPILED := $(OBJDIR)/octave_headers.h

$(PRECOMPILED).gch: flags.mk
	@mkdir -p $(@D)
	printf '#include <octave/%s.h>\n' oct interpreter parse >$(PRECOMPILED)
	$(MADG_CXX) $(ALL_CXXFLAGS) -x c++-header $(PRECOMPILED) -o $@

$(OBJDIR)/%.cc.o: %.cc $(PRECOMPILED).gch
	@mkdir -p $(@D)
	$(MADG_CXX) $(ALL_CXXFLAGS) -include $(PRECOMPILED) -MMD -MP -c $< -o $@

-include $(OBJECTS:.o=.d)
