/* The LAPACK routines in use. Matrices are stored by columns, and each string
   argument has its length appended, as Fortran compilers expect. A complex
   array is pairs of doubles. */
#ifndef MADG_LAPACK_H
#define MADG_LAPACK_H

#include <stddef.h>
#include <stdint.h>

/* The build takes the width from Octave's configuration. */
#ifndef MADG_LAPACK_INT
#define MADG_LAPACK_INT int32_t
#endif

typedef MADG_LAPACK_INT madg_lapack_int;

void dgees_(const char *jobvs, const char *sort,
            madg_lapack_int (*select)(const double *, const double *),
            const madg_lapack_int *n, double *a, const madg_lapack_int *lda,
            madg_lapack_int *sdim, double *wr, double *wi, double *vs,
            const madg_lapack_int *ldvs, double *work,
            const madg_lapack_int *lwork, madg_lapack_int *bwork,
            madg_lapack_int *info, size_t jobvs_length, size_t sort_length);

void dgeev_(const char *jobvl, const char *jobvr, const madg_lapack_int *n,
            double *a, const madg_lapack_int *lda, double *wr, double *wi,
            double *vl, const madg_lapack_int *ldvl, double *vr,
            const madg_lapack_int *ldvr, double *work,
            const madg_lapack_int *lwork, madg_lapack_int *info,
            size_t jobvl_length, size_t jobvr_length);

void dpotf2_(const char *uplo, const madg_lapack_int *n, double *a,
             const madg_lapack_int *lda, madg_lapack_int *info,
             size_t uplo_length);

void dgehd2_(const madg_lapack_int *n, const madg_lapack_int *ilo,
             const madg_lapack_int *ihi, double *a, const madg_lapack_int *lda,
             double *tau, double *work, madg_lapack_int *info);

void dlahqr_(const madg_lapack_int *wantt, const madg_lapack_int *wantz,
             const madg_lapack_int *n, const madg_lapack_int *ilo,
             const madg_lapack_int *ihi, double *h, const madg_lapack_int *ldh,
             double *wr, double *wi, const madg_lapack_int *iloz,
             const madg_lapack_int *ihiz, double *z, const madg_lapack_int *ldz,
             madg_lapack_int *info);

void dtrsyl_(const char *trana, const char *tranb, const madg_lapack_int *isgn,
             const madg_lapack_int *m, const madg_lapack_int *n,
             const double *a, const madg_lapack_int *lda, const double *b,
             const madg_lapack_int *ldb, double *c, const madg_lapack_int *ldc,
             double *scale, madg_lapack_int *info, size_t trana_length,
             size_t tranb_length);

void dgesv_(const madg_lapack_int *n, const madg_lapack_int *nrhs, double *a,
            const madg_lapack_int *lda, madg_lapack_int *ipiv, double *b,
            const madg_lapack_int *ldb, madg_lapack_int *info);

void dgesvd_(const char *jobu, const char *jobvt, const madg_lapack_int *m,
             const madg_lapack_int *n, double *a, const madg_lapack_int *lda,
             double *s, double *u, const madg_lapack_int *ldu, double *vt,
             const madg_lapack_int *ldvt, double *work,
             const madg_lapack_int *lwork, madg_lapack_int *info,
             size_t jobu_length, size_t jobvt_length);

void dgeqr2_(const madg_lapack_int *m, const madg_lapack_int *n, double *a,
             const madg_lapack_int *lda, double *tau, double *work,
             madg_lapack_int *info);

void dorg2r_(const madg_lapack_int *m, const madg_lapack_int *n,
             const madg_lapack_int *k, double *a, const madg_lapack_int *lda,
             const double *tau, double *work, madg_lapack_int *info);

void dgetrf_(const madg_lapack_int *m, const madg_lapack_int *n, double *a,
             const madg_lapack_int *lda, madg_lapack_int *ipiv,
             madg_lapack_int *info);

void dgetrs_(const char *trans, const madg_lapack_int *n,
             const madg_lapack_int *nrhs, const double *a,
             const madg_lapack_int *lda, const madg_lapack_int *ipiv, double *b,
             const madg_lapack_int *ldb, madg_lapack_int *info,
             size_t trans_length);

void dgbtrf_(const madg_lapack_int *m, const madg_lapack_int *n,
             const madg_lapack_int *kl, const madg_lapack_int *ku, double *ab,
             const madg_lapack_int *ldab, madg_lapack_int *ipiv,
             madg_lapack_int *info);

void dgbtrs_(const char *trans, const madg_lapack_int *n,
             const madg_lapack_int *kl, const madg_lapack_int *ku,
             const madg_lapack_int *nrhs, const double *ab,
             const madg_lapack_int *ldab, const madg_lapack_int *ipiv,
             double *b, const madg_lapack_int *ldb, madg_lapack_int *info,
             size_t trans_length);

void zgetrf_(const madg_lapack_int *m, const madg_lapack_int *n, double *a,
             const madg_lapack_int *lda, madg_lapack_int *ipiv,
             madg_lapack_int *info);

void zgetrs_(const char *trans, const madg_lapack_int *n,
             const madg_lapack_int *nrhs, const double *a,
             const madg_lapack_int *lda, const madg_lapack_int *ipiv, double *b,
             const madg_lapack_int *ldb, madg_lapack_int *info,
             size_t trans_length);

void zgbtrf_(const madg_lapack_int *m, const madg_lapack_int *n,
             const madg_lapack_int *kl, const madg_lapack_int *ku, double *ab,
             const madg_lapack_int *ldab, madg_lapack_int *ipiv,
             madg_lapack_int *info);

void zgbtrs_(const char *trans, const madg_lapack_int *n,
             const madg_lapack_int *kl, const madg_lapack_int *ku,
             const madg_lapack_int *nrhs, const double *ab,
             const madg_lapack_int *ldab, const madg_lapack_int *ipiv,
             double *b, const madg_lapack_int *ldb, madg_lapack_int *info,
             size_t trans_length);

#endif
