# Compilers and flags, taken from the Octave that will load the package. CC and
# CXX in the environment choose other compilers, as they do for mkoctfile.
MKOCTFILE ?= mkoctfile
octave_says = $(shell $(firstword $(subst \ ,?,$(MKOCTFILE))) -p $(1))

MADG_CC := $(call octave_says,CC)
MADG_CXX := $(call octave_says,CXX)
MADG_AR := $(call octave_says,AR)
MADG_LIBS := $(call octave_says,LAPACK_LIBS) $(call octave_says,BLAS_LIBS) -lm
OCTAVE_HEADERS := $(call octave_says,OCTINCLUDEDIR)

# Not empty if the C compiler defines this macro.
defines = $(filter-out $(1),$(shell echo $(1) | $(MADG_CC) -E -P -x c -))
CLANG := $(call defines,__clang__)
WINDOWS := $(call defines,_WIN32)

# LAPACK's integers are as wide as Octave's Fortran integers.
INT_BYTES := $(shell sed -n 's/.*define OCTAVE_SIZEOF_F77_INT_TYPE //p' \
	"$(OCTAVE_HEADERS)/octave-config.h")
LAPACK_INT := $(patsubst 4,int32_t,$(patsubst 8,int64_t,$(INT_BYTES)))
COMMON_FLAGS := -fPIC -pthread -Wno-psabi -DMADG_LAPACK_INT=$(LAPACK_INT)

# With "fast", clang would override the pragma in tape/unfused.h.
MADG_CFLAGS := -std=c11 -O2 -ffp-contract=$(if $(CLANG),on,fast) \
	-fno-math-errno -fvisibility=hidden $(COMMON_FLAGS)

# The first argument, and the second, if the C compiler takes the first.
accepted = $(shell $(MADG_CC) $(1) -c -x c -o probe$$$$.o - </dev/null \
	2>/dev/null && echo $(1) $(2); rm -f probe$$$$.o)

# GCC 13 and later leave a lone chain of products unfused, so that the last bit
# of a sum would depend on how many others are made beside it.
ifeq ($(CLANG),)
MADG_CFLAGS += $(call accepted,--param=avoid-fma-max-bits=0)
endif

# At -O2 GCC leaves loops over four stages or lanes as loops, unlike clang.
ifeq ($(CLANG),)
MADG_CFLAGS += $(call accepted,-fpeel-loops)
endif

# See base/kernel.h. The assembler has this option from binutils 2.38.
ifneq ($(WINDOWS),)
UNALIGNED_MOVES := -Wa,-muse-unaligned-vector-move
MADG_CFLAGS += $(call accepted,$(UNALIGNED_MOVES),-DMADG_UNALIGNED_MOVES)
endif

# C++17, unless the compiler or Octave asks for a later standard.
OLD_STANDARD := $(filter 199711L 201103L 201402L, \
	$(shell echo __cplusplus | $(MADG_CXX) -E -P -x c++ -))

# The glue is not hot, and optimising it would dominate `pkg install`.
MADG_CXXFLAGS := $(if $(OLD_STANDARD),-std=gnu++17) -O1 -ffp-contract=off \
	-fvisibility-inlines-hidden $(COMMON_FLAGS) \
	-isystem "$(OCTAVE_HEADERS)/.." -isystem "$(OCTAVE_HEADERS)"
