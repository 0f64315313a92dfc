// What the functions of the table share, and those that have a file of their own.
#pragma once

#include <statkern.h>

#include <functional>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string_view>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/sequential/chain/absorbing_chain.hpp"

namespace statkern::c_interface {

// Runs `body` as `run` asks, and turns its exception into a status and this thread's message.
int guarded(const statkern_run* run, const std::function<void(Key, const Control&)>& body) noexcept;
const char* last_error();

// The number of values in an array of this shape, which must not be empty or absurd.
std::size_t count_values(std::initializer_list<std::size_t> shape);

std::span<const double> finite_values(const double* values, std::size_t size,
                                      Checkpoint& checkpoint);

inline std::string_view text_of(const char* option) { return option == nullptr ? "" : option; }

statkern_bootstrap_options bootstrap_defaults();
int bootstrap(const double* data, std::size_t rows, std::size_t columns,
              const statkern_bootstrap_options* options, const statkern_run* run,
              statkern_interval* intervals, double* replicates);
int bootstrap_regression(const double* y, const double* x, std::size_t rows, std::size_t columns,
                         const char* family, int intercept,
                         const statkern_bootstrap_options* options, const statkern_run* run,
                         statkern_interval* intervals, double* replicates);
int bootstrap_metric(const double* y_true, const double* predictions, std::size_t rows,
                     std::size_t models, int difference, const statkern_bootstrap_options* options,
                     const statkern_run* run, statkern_interval* intervals, double* replicates);

statkern_changes_options changes_defaults();
int find_changes(const double* x, std::size_t rows, std::size_t subgroup_size,
                 const statkern_changes_options* options, const statkern_run* run,
                 statkern_changes* result, std::int64_t* change_points, double* means,
                 double* variances);
int find_segments(const statkern_series* series, const statkern_changes_options* options,
                  const statkern_run* run, statkern_segments* result);
int penalty_path(const statkern_series* series, const double* penalties,
                 const statkern_changes_options* options, const statkern_run* run,
                 void (*visit)(const statkern_path_entry*, void*), void* context, unsigned* doubts);

int weighted_ranks(const double* values, const double* weights, std::size_t size,
                   const statkern_run* run, double* ranks);

struct Chain {
  const double* moves;
  const double* exits;
  std::size_t steps;
  std::size_t states;
  std::size_t ends;
};

int sum_chain(const Chain& chain, double tolerance, const sequential::LinearAlgebra& algebra,
              const statkern_run* run, statkern_chain* result, double* visits, double* absorption);

}  // namespace statkern::c_interface
