// Borrows SciPy's BLAS and LAPACK, so that the extension links to neither.
#pragma once

#include <pybind11/pybind11.h>

#include "statkern/sequential/linear_algebra.hpp"

namespace statkern::bindings {

// Needs the GIL.
inline sequential::LinearAlgebra find_algebra() {
  const auto find = [](const char* module, const char* name) {
    const pybind11::object routines = pybind11::module_::import(module).attr("__pyx_capi__");
    return routines[name].cast<pybind11::capsule>().get_pointer();
  };
  using sequential::LinearAlgebra;
  return {
      reinterpret_cast<decltype(LinearAlgebra::dgemm)>(find("scipy.linalg.cython_blas", "dgemm")),
      reinterpret_cast<decltype(LinearAlgebra::dgesv)>(
          find("scipy.linalg.cython_lapack", "dgesv"))};
}

}  // namespace statkern::bindings
