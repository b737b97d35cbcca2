#pragma once

#include "kernels/scalar.h"

// Dense factorisations of row-major matrices. Inputs are left intact. Those that return a flag
// give false for a numerical failure, and NaN or Infinity in the input is one: LAPACK never sees
// it.
namespace lowrank {

// a (m × n) = q (m × k) · r (k × n) with k = min(m, n) and a real, non-negative diagonal in r.
// Either output may be null.
template <class T>
void qr(Index m, Index n, const T* a, T* q, T* r);

// a = lower · lowerᴴ, from the lower triangle of a. False unless a is positive definite.
template <class T>
bool cholesky(Index n, const T* a, T* lower);

// root = lower⁻¹, so that a⁻¹ = rootᴴ · root. Returns the smallest squared pivot relative to its
// diagonal entry of a, which is 1 for a diagonal matrix and 0 for one that is not positive
// definite.
template <class T>
double inverseCholesky(Index n, const T* a, T* root);

// Overwrites b (n × columns) by lower⁻¹·b, or by lower⁻ᴴ·b.
template <class T>
void triangularSolve(Index n, Index columns, const T* lower, bool adjoint, T* b);

// Overwrites b (n × columns) by a⁻¹·b: by LU with partial pivoting, or by LDLᴴ if a is Hermitian.
template <class T>
bool solve(Index n, Index columns, const T* a, bool hermitian, T* b);

// Eigenvalues in descending order, and eigenvectors as columns, from the lower triangle of a.
template <class T>
bool hermitianEigen(Index n, const T* a, double* values, T* vectors);

// Eigenvalues and unit right eigenvectors (columns) of any square matrix. For a real matrix, real
// eigenvalues have real vectors and the others come in adjacent conjugate pairs.
template <class T>
bool generalEigen(Index n, const T* a, Complex* values, Complex* vectors);

enum class SvdDriver { kDivideAndConquer, kQrIteration };

// a (m × n) = u (m × k) · diag(s) · vh (k × n). With u and vh null, only s.
template <class T>
bool svd(Index m, Index n, const T* a, SvdDriver driver, T* u, double* s, T* vh);

}  // namespace lowrank
