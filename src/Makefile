# Builds two oct-files: the tracer from octave/trace, and the solver from the
# rest. `pkg install` runs this; the top Makefile sets the variables for checks.
# It must suit GNU make 3.81, which macOS has.
MKOCTFILE ?= mkoctfile
# Each set of flags needs a folder of its own, which also takes its oct-files.
VARIANT ?= objects
OBJDIR ?= ../build/$(VARIANT)
OCTDIR ?= $(if $(filter objects,$(VARIANT)),.,$(OBJDIR))
EXTRA_FLAGS ?=
EXTRA_CXXFLAGS ?=
# optional: go on without the tracer if it does not compile. Or required, or none.
MADG_TRACER ?= optional

include flags.mk

C_SOURCES := $(wildcard *.c */*.c)
C_OBJECTS := $(C_SOURCES:%=$(OBJDIR)/%.o)
CXX_FOLDERS := $(sort $(dir $(wildcard octave/*/*.cc)))
CXX_OBJECTS := $(CXX_FOLDERS:%/=$(OBJDIR)/%.o)
TRACER_OBJECT := $(OBJDIR)/octave/trace.o
GLUE_OBJECTS := $(filter-out $(TRACER_OBJECT),$(CXX_OBJECTS))
LIBRARY := $(OBJDIR)/libmadg.a
SOLVER_FILE := $(OCTDIR)/__madg__.oct
TRACER_FILE := $(OCTDIR)/__madg_tracer__.oct

.PHONY: all library objects units always
ifeq ($(MADG_TRACER),none)
all: $(SOLVER_FILE)
	rm -f $(TRACER_FILE)
else
all: $(SOLVER_FILE) $(TRACER_FILE)
endif

ifeq ($(MADG_TRACER),optional)
OR_GO_ON = $(if $(filter $@,$(TRACER_OBJECT) $(TRACER_FILE)),|| { rm -f $@; \
	echo "Leaving out $@: madg will solve without its tracer."; })
endif

# The numerics alone, for programs that run without Octave.
library: $(LIBRARY)

# All that a cross-compiler can do without Octave's libraries.
objects: $(CXX_OBJECTS) $(LIBRARY)

# Writes a file only if that changes it.
note = @mkdir -p $(@D); text=$$(printf '$(1)\n' $(2)); \
	[ "$$text" = "$$(cat $@ 2>/dev/null)" ] || printf '%s\n' "$$text" >$@

# This changes when a source comes or goes.
$(OBJDIR)/sources: always
	$(call note,%s,$(C_SOURCES))

$(SOLVER_FILE): $(GLUE_OBJECTS)
$(TRACER_FILE): $(TRACER_OBJECT)
$(SOLVER_FILE) $(TRACER_FILE): $(LIBRARY)
	CXXFLAGS="$(EXTRA_FLAGS)" $(MKOCTFILE) -o $@ $(filter %.o,$^) $(LIBRARY) \
		$(MADG_LIBS) $(OR_GO_ON)

$(LIBRARY): $(C_OBJECTS) $(OBJDIR)/sources
	rm -f $@
	$(MADG_AR) qcs $@ $(C_OBJECTS)

$(OBJDIR)/%.c.o: %.c flags.mk
	@mkdir -p $(@D)
	$(MADG_CC) $(MADG_CFLAGS) $(EXTRA_FLAGS) -MMD -MP -c $< -o $@

# Octave's headers take ten times as long to compile as a file of ours, so each
# folder of C++ is one unit. Its private names must differ from file to file.
units: $(CXX_OBJECTS:.o=.cc)
$(CXX_OBJECTS:.o=.cc): $(OBJDIR)/%.cc: always
	$(call note,#include "%s",$(sort $(wildcard $*/*.cc)))

$(CXX_OBJECTS): %.o: %.cc flags.mk
	$(MADG_CXX) $(MADG_CXXFLAGS) $(EXTRA_FLAGS) $(EXTRA_CXXFLAGS) -iquote . \
		-MMD -MP -c $< -o $@ $(OR_GO_ON)

-include $(patsubst %.o,%.d,$(C_OBJECTS) $(CXX_OBJECTS))
