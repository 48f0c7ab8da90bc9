# Compilers and flags, taken from the Octave that will load the package.
MKOCTFILE ?= mkoctfile
octave_says = $(shell $(firstword $(subst \ ,?,$(MKOCTFILE))) -p $(1))

MADG_CC := $(call octave_says,CC)
MADG_CXX := $(call octave_says,CXX)
MADG_LIBS := $(call octave_says,LAPACK_LIBS) $(call octave_says,BLAS_LIBS) -lm
OCTAVE_HEADERS := $(call octave_says,OCTINCLUDEDIR)

# LAPACK's integers are as wide as Octave's Fortran integers.
LAPACK_INT := $(shell sed -n 's/^typedef \(.*\) octave_f77_int_type;.*/\1/p' \
	"$(OCTAVE_HEADERS)/octave-config.h")

MADG_CFLAGS := -std=c11 -O2 -fPIC -ffp-contract=fast -fno-math-errno \
	-fvisibility=hidden -Wno-psabi -DMADG_LAPACK_INT=$(LAPACK_INT)

# The glue is not hot, and optimising it would dominate `pkg install`.
MADG_CXXFLAGS := -std=gnu++17 -O1 -fPIC -pthread -fvisibility-inlines-hidden \
	-Wno-psabi -DMADG_LAPACK_INT=$(LAPACK_INT) \
	-isystem "$(OCTAVE_HEADERS)/.." -isystem "$(OCTAVE_HEADERS)"
