// Borrows SciPy's BLAS and LAPACK, so that the extension links to neither.
#pragma once

#include <pybind11/pybind11.h>

#include <cstdint>
#include <string>

#include "statkern/sequential/chain/linear_algebra.hpp"

namespace statkern::bindings {

inline pybind11::capsule find_routine(const char* module, const char* name) {
  const pybind11::object routines = pybind11::module_::import(module).attr("__pyx_capi__");
  return routines[name].cast<pybind11::capsule>();
}

// A capsule's name is its C signature. Returns the bytes of the integers that it ends with.
inline std::size_t integer_size(const pybind11::capsule& routine) {
  const std::string signature = routine.name() == nullptr ? "" : routine.name();
  const std::string last = signature.substr(signature.find_last_of(",(") + 1);
  if (last == " int *)" || last == " int32_t *)") return sizeof(std::int32_t);
  if (last == " long *)") return sizeof(long);
  if (last.ends_with("int64_t *)") || last == " npy_int64 *)" || last == " PY_LONG_LONG *)" ||
      last == " long long *)") {
    return sizeof(std::int64_t);
  }
  throw pybind11::import_error(
      "This SciPy's BLAS takes integers of a type that statkern does not know: " + signature + ".");
}

template <class Int>
sequential::Routines<Int> as_routines(const pybind11::capsule& dgemm,
                                      const pybind11::capsule& dgesv) {
  using Routines = sequential::Routines<Int>;
  return {reinterpret_cast<decltype(Routines::dgemm)>(dgemm.get_pointer()),
          reinterpret_cast<decltype(Routines::dgesv)>(dgesv.get_pointer())};
}

// Needs the GIL.
inline sequential::LinearAlgebra find_algebra() {
  const pybind11::capsule dgemm = find_routine("scipy.linalg.cython_blas", "dgemm");
  const pybind11::capsule dgesv = find_routine("scipy.linalg.cython_lapack", "dgesv");
  const std::size_t size = integer_size(dgemm);
  if (integer_size(dgesv) != size) {
    throw pybind11::import_error("This SciPy's BLAS and LAPACK take integers of different sizes.");
  }
  if (size == sizeof(std::int64_t)) return as_routines<std::int64_t>(dgemm, dgesv);
  return as_routines<std::int32_t>(dgemm, dgesv);
}

}  // namespace statkern::bindings
