#include "statkern/resampling/bound_statistic.hpp"

#include <stdexcept>
#include <utility>

#include "statkern/core/require.hpp"
#include "statkern/resampling/domains.hpp"
#include "statkern/resampling/sums/of_sums.hpp"
#include "statkern/resampling/weights/reweighted.hpp"

namespace statkern::resampling {

LeftOutSink writing_to(std::span<double> values, std::span<double> offsets) {
  return [=](const LeftOut& chunk) {
    offsets[chunk.output] = chunk.offset;
    for (std::size_t i = 0; i < chunk.values.size(); ++i)
      values[((chunk.first + i) * offsets.size()) + chunk.output] = chunk.values[i];
  };
}

void BoundStatistic::leave_units_out(const Scheme& scheme, const LeftOutSink& sink,
                                     Checkpoint& checkpoint) const {
  if (scheme.kind == SchemeKind::clusters) {
    leave_cluster_out(*scheme.groups, sink, checkpoint);
  } else {
    leave_one_out(sink, checkpoint);
  }
}

void BoundStatistic::leave_one_out(const LeftOutSink& /*sink*/, Checkpoint& /*checkpoint*/) const {
  throw std::logic_error("this statistic has no jackknife in closed form");
}

void BoundStatistic::leave_one_out_on_threads(const ThreadedSink& sink,
                                              const Control& control) const {
  Checkpoint checkpoint(control);
  leave_one_out([&](const LeftOut& chunk) { sink(chunk, checkpoint); }, checkpoint);
}

void BoundStatistic::leave_cluster_out(const Grouping& /*clusters*/, const LeftOutSink& sink,
                                       Checkpoint& checkpoint) const {
  BoundStatistic::leave_one_out(sink, checkpoint);
}

std::unique_ptr<BoundStatistic> bind_statistic(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint) {
  const StatisticTraits& traits = statistic.traits();
  const Table values = without_row_weights(statistic, table);
  require(values.columns.size() % traits.samples == 0,
          "A statistic of pairs needs an even number of columns.");
  if (traits.bind != nullptr) {
    auto plain = traits.bind(statistic, values, checkpoint);
    const RowWeights weights = row_weights_of(statistic, table);
    if (weights.is_empty()) return plain;
    return std::make_unique<Reweighted>(std::move(plain), weights, table.rows, checkpoint);
  }
  return std::make_unique<OfSums>(std::span(&statistic, 1), table, outline_of(table, checkpoint),
                                  checkpoint);
}

std::unique_ptr<BoundStatistic> check_and_bind(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint) {
  check_domains(statistic.traits(), without_row_weights(statistic, table), nullptr, checkpoint);
  auto bound = bind_statistic(statistic, table, checkpoint);
  if (const std::string fault = bound->fault(); !fault.empty()) throw std::domain_error(fault);
  return bound;
}

}  // namespace statkern::resampling
