#include <pybind11/stl.h>

#include <algorithm>
#include <cstdlib>
#include <string_view>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "bindings/linear_algebra.hpp"
#include "interface/table.hpp"
#include "statkern/core/distributions.hpp"
#include "statkern/core/numerics/normal.hpp"
#include "statkern/core/random.hpp"
#include "statkern/core/sampling/geometric.hpp"
#include "statkern/core/sampling/seeded_key.hpp"
#include "statkern/core/sampling/tabulated_distribution.hpp"
#include "statkern/core/sampling/ziggurat.hpp"
#include "statkern/core/simd/simd.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

template <class Value, class Draw>
DenseArray<Value> draw_many(std::size_t size, Draw draw) {
  DenseArray<Value> out = allocate<Value>(size);
  std::ranges::generate(writable_view(out), draw);
  return out;
}

// Python draws only permutations. The rest lets the tests reach the samplers one by one.
void bind_stream(const py::module_& module) {
  py::class_<Stream>(module, "Stream")
      .def(py::init<Key, std::uint64_t>())
      .def("permutation",
           [](Stream& stream, std::size_t size) {
             auto out = allocate<std::int64_t>(size);
             const std::span rows = writable_view(out);
             without_gil([&](Checkpoint& check) { draw_permutation(stream, rows, check); });
             return out;
           })
      .def("words",
           [](Stream& stream, std::size_t size) {
             return draw_many<std::uint64_t>(size, [&] { return stream.next(); });
           })
      .def("below",
           [](Stream& stream, std::uint64_t bound, std::size_t size) {
             return draw_many<std::uint64_t>(size, [&] { return stream.below(bound); });
           })
      .def("binomial",
           [](Stream& stream, std::size_t trials, std::size_t part, std::size_t whole,
              std::size_t size) {
             return draw_many<std::uint64_t>(
                 size, [&] { return draw_binomial(stream, trials, part, whole); });
           })
      .def("geometric",
           [](Stream& stream, double mean, std::size_t size) {
             const Geometric distribution(mean);
             std::vector<std::size_t> lengths;
             while (lengths.size() < size) {
               distribution.draw_several(stream,
                                         [&](std::size_t length) { lengths.push_back(length); });
             }
             lengths.resize(size);
             return to_array<std::uint64_t>(lengths);
           })
      .def("poisson",
           [](Stream& stream, double mean, std::size_t size) {
             const TabulatedDistribution distribution = poisson_distribution(mean);
             return draw_many<std::uint64_t>(size, [&] { return distribution.draw(stream); });
           })
      .def("normal",
           [](Stream& stream, std::size_t size) {
             return draw_many<double>(size, [&] { return Ziggurat::instance().draw(stream); });
           })
      .def("gamma", [](Stream& stream, double shape, std::size_t size) {
        return draw_many<double>(size, [&] { return draw_gamma(stream, shape); });
      });
}

}  // namespace

void bind_core(py::module_ module) {
  py::class_<Key>(module, "Key")
      .def(py::init<std::uint64_t, std::uint64_t>())
      .def_static("from_seed", key_from_seed)
      .def("child", &Key::child)
      .def(py::pickle([](Key key) { return std::pair(key.low, key.high); },
                      [](std::pair<std::uint64_t, std::uint64_t> words) {
                        return Key{words.first, words.second};
                      }));
  bind_stream(module);

  // os.environ takes many times as long to find that a variable is unset.
  module.def("workers_setting", [] {
    const char* const setting = std::getenv("STATKERN_WORKERS");  // NOLINT(concurrency-mt-unsafe)
    return py::bytes(setting == nullptr ? "" : setting);
  });
  module.def("signal_at_every_poll", signal_at_every_poll);
  module.def("normal_quantile", normal_quantile);
  module.def("c_interface", [] {
    return py::capsule(&c_interface::open_table(find_algebra()), "statkern.c_interface");
  });
  module.def("active_instruction_set", [] { return name_of(active_instruction_set()); });
  module.def("supported_instruction_sets", [] {
    std::vector<std::string_view> names;
    std::ranges::transform(supported_instruction_sets(), std::back_inserter(names), name_of);
    return names;
  });
}

}  // namespace statkern::bindings
