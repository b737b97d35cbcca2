#include "kernels/sylvester.h"

#include "kernels/lapack_support.h"

namespace lowrank {
namespace {

// LAPACK reads a row-major matrix as its transpose, so this gives aᵀ = vectors·form·vectorsᵀ.
bool schurOfTranspose(int size, const double* a, double* form, double* vectors) {
  const Index entries = Index{size} * size;
  if (!allFinite(entries, a)) return false;
  std::copy_n(a, entries, form);
  const Scratch<> values(2 * Index{size});
  int sorted = 0;
  return withWorkspace<double>([&](double* work, int room) {
    return LAPACKE_dgees_work(LAPACK_COL_MAJOR, 'V', 'N', nullptr, size, form, size, &sorted,
                              values.data(), &values[size], vectors, size, work, room, nullptr);
  });
}

}  // namespace

bool solveSylvester(Index m, Index n, const double* a, const double* b, double* c) {
  const int rows = blasSize(n);
  const int columns = blasSize(m);
  const Scratch<> leftForm(blasSize(n * n));
  const Scratch<> left(n * n);
  const Scratch<> rightForm(blasSize(m * m));
  const Scratch<> right(m * m);
  const Scratch<> halfway(m * n);
  if (!schurOfTranspose(rows, b, leftForm.data(), left.data()) ||
      !schurOfTranspose(columns, a, rightForm.data(), right.data())) {
    return false;
  }
  // To LAPACK, the equation is b·Y + Y·aᵀ = cᵀ for Y = Xᵀ.
  const auto changeBases = [&](CBLAS_TRANSPOSE onLeft, CBLAS_TRANSPOSE onRight, double factor) {
    cblas_dgemm(CblasColMajor, onLeft, CblasNoTrans, rows, columns, rows, factor, left.data(), rows,
                c, rows, 0, halfway.data(), rows);
    cblas_dgemm(CblasColMajor, CblasNoTrans, onRight, rows, columns, columns, 1, halfway.data(),
                rows, right.data(), columns, 0, c, rows);
  };
  changeBases(CblasTrans, CblasNoTrans, 1);
  double scale = 1;
  const int status =
      LAPACKE_dtrsyl_work(LAPACK_COL_MAJOR, 'T', 'N', 1, rows, columns, leftForm.data(), rows,
                          rightForm.data(), columns, c, rows, &scale);
  if (status != 0) return false;
  changeBases(CblasNoTrans, CblasTrans, 1 / scale);
  return true;
}

}  // namespace lowrank
