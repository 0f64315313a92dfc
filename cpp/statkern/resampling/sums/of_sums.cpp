#include "statkern/resampling/sums/of_sums.hpp"

#include <algorithm>
#include <utility>

#include "statkern/core/numerics/vectors.hpp"
#include "statkern/core/require.hpp"
#include "statkern/resampling/sums/data_sums.hpp"
#include "statkern/resampling/sums/sum_engines.hpp"
#include "statkern/resampling/sums/tiled_sums.hpp"

namespace statkern::resampling {
namespace {

// These share the cache lines of a table that lies row after row. A sink may keep all the values of
// each until it has the last.
constexpr std::size_t kPartsInBand = 8;

}  // namespace

OfSums::OfSums(std::span<const Statistic> statistics, const Table& table, const Outline& outline,
               Checkpoint& checkpoint)
    : table_{.features = {}, .rows = table.rows, .storage = nullptr},
      whole_rows_(static_cast<double>(outline.rows)) {
  const Table values = without_row_weights(statistics[0], table);
  for (const Statistic& asked : statistics) {
    const StatisticTraits& traits = asked.traits();
    require(traits.of_sums != nullptr, "The statistic is not one of sums.");
    table_.is_of_products = traits.is_regression();
    const std::size_t columns = traits.is_regression() ? 1 : values.columns.size() / traits.samples;
    const std::size_t first = offsets_.size();
    for (std::size_t column = 0; column < columns; ++column) {
      auto statistic = traits.of_sums({asked, values, outline, column, columns, checkpoint});
      offsets_.resize(first + columns * statistic->outputs());
      const std::vector<Feature> features = statistic->features();
      const Range summed{table_.features.size(), features.size()};
      const Range outputs{first + column, statistic->outputs()};
      table_.features.insert(table_.features.end(), features.begin(), features.end());
      for (std::size_t k = 0; k < outputs.size; ++k)
        offsets_[outputs.first + k * columns] = statistic->offset(k);
      parts_.push_back({std::move(statistic), summed, outputs, columns});
    }
  }
  const RowWeights weights = row_weights_of(statistics[0], table);
  if (weights.is_empty()) return;
  weigh_features(weights, outline, values.columns.size(), checkpoint);
  if (!weights.weights || !statistics[0].traits().grows_with_rows) return;
  const double unit =
      Factor(*weights.weights, outline.columns[values.columns.size()], Centring::none).unit();
  for (Part& part : parts_) part.scale = unit;
}

// Sampling weights are in `column`, if there are any.
void OfSums::weigh_features(const RowWeights& weights, const Outline& outline, std::size_t column,
                            Checkpoint& checkpoint) {
  static constexpr double kConstant = 1;
  is_weighted_ = true;
  table_.features.push_back({Factor(Column(&kConstant, 0))});
  std::optional<Factor> weight;
  if (weights.weights) weight.emplace(*weights.weights, outline.columns[column], Centring::none);
  for (Feature& feature : table_.features) feature.weight = weight;
  counts_ = weights.counts;
  if (!counts_) return;

  of_observation_ = table_;
  std::vector<double> totals(table_.rows);
  table_.features.back().fill(0, totals);
  checkpoint.for_each(totals.size(), [&](std::size_t row) { totals[row] *= weights.count(row); });
  const Factor of_row = row_weights_.emplace(std::move(totals)).factor();
  for (Feature& feature : table_.features) feature.weight = of_row;
}

void OfSums::evaluate(std::span<const double> sums, std::span<const double> sizes,
                      std::span<double> out) const {
  const std::size_t width = offsets_.size();
  const std::size_t features = table_.features.size();
  std::vector<double> weights(is_weighted_ ? sizes.size() : 0);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = sums[(i + 1) * features - 1];
  for (const auto& [statistic, summed, outputs, stride, scale] : parts_) {
    statistic->evaluate({&sums[summed.first], features}, is_weighted_ ? weights : sizes,
                        {&out[outputs.first], width, stride});
    for (std::size_t k = outputs.first; k < outputs.first + outputs.size * stride; k += stride) {
      const double offset = offsets_[k];
      for (std::size_t i = k; i < sizes.size() * width; i += width)
        out[i] = (out[i] + offset) * scale;
    }
  }
}

void OfSums::estimate(std::span<double> out, Checkpoint& checkpoint) const {
  evaluate(sum_features({0, table_.rows}, checkpoint), {&whole_rows_, 1}, out);
}

std::vector<double> OfSums::sum_features(Range rows, Checkpoint& checkpoint) const {
  return sums_of(table_.features, rows, checkpoint);
}

void OfSums::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  leave_one_out_of_whole({}, sink, checkpoint);
}

void OfSums::leave_one_out_of_whole(std::span<const double> outside, const LeftOutSink& sink,
                                    Checkpoint& checkpoint) const {
  if (!is_weighted_ && parts_.size() == 1 && parts_[0].statistic->leave_one_out(sink, checkpoint))
    return;
  leave_each_out({table_, std::nullopt, outside}, {0, bands()}, sink, checkpoint);
}

void OfSums::leave_one_out_on_threads(const ThreadedSink& sink, const Control& control) const {
  if (bands() == 1) {
    BoundStatistic::leave_one_out_on_threads(sink, control);
    return;
  }
  const Workload workload{bands(), 1, 5 * static_cast<double>(kPartsInBand * table_.rows)};
  parallel_for(workload, control, [&](Range some, Checkpoint& checkpoint) {
    const auto on_this_thread = [&](const LeftOut& chunk) { sink(chunk, checkpoint); };
    leave_each_out({table_, std::nullopt, {}}, some, on_this_thread, checkpoint);
  });
}

void OfSums::leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                               Checkpoint& checkpoint) const {
  // A regression's totals for all the clusters at once could take far more memory than its data.
  constexpr std::size_t kMaxTotals = std::size_t{1} << 22;
  const std::size_t width = table_.features.size();
  const std::size_t parts =
      std::min(clusters.size(), divide_rounding_up(clusters.size() * width, kMaxTotals));
  const auto totals_of = [&](std::size_t part) {
    return total_by_group(table_, clusters, even_part(clusters.size(), parts, part), checkpoint);
  };
  const auto add = [&](std::span<double> sums, const FeatureTable& totals) {
    add_multiple(sums, 1, sums_of(totals.features, {0, totals.rows}, checkpoint));
  };
  std::vector outside(parts, std::vector<double>(width));
  for (std::size_t part = parts - 1; part > 0; --part)
    add(outside[part - 1] = outside[part], totals_of(part));

  std::vector<double> before(width);
  for (std::size_t part = 0; part < parts; ++part) {
    const FeatureTable totals = totals_of(part);
    const auto shifted = [&](LeftOut chunk) {
      chunk.first += even_part(clusters.size(), parts, part).first;
      sink(chunk);
    };
    add_multiple(outside[part], 1, before);
    leave_each_out({totals, Column(totals.storage->back().data()), outside[part]}, {0, bands()},
                   shifted, checkpoint);
    add(before, totals);
  }
}

std::size_t OfSums::bands() const { return divide_rounding_up(parts_.size(), kPartsInBand); }

void OfSums::leave_each_out(const Units& units, Range some_bands, const LeftOutSink& sink,
                            Checkpoint& checkpoint) const {
  for (std::size_t band = some_bands.first; band < some_bands.end(); ++band) {
    const std::span rest = std::span(parts_).subspan(band * kPartsInBand);
    pass_over(units, rest.first(std::min(kPartsInBand, rest.size())), sink, checkpoint);
  }
}

void OfSums::pass_over(const Units& units, std::span<const Part> parts, const LeftOutSink& sink,
                       Checkpoint& checkpoint) const {
  const std::size_t rows = units.table.rows;
  const std::size_t first_feature = parts.front().features.first;
  const SumsWithoutOne others(units.table,
                              {first_feature, parts.back().features.end() - first_feature},
                              units.outside, checkpoint);
  const Range weight{table_.features.size() - 1, is_weighted_ ? 1U : 0U};
  const SumsWithoutOne other_weights(units.table, weight, units.outside, checkpoint);
  const auto write_sums = [&](const SumsWithoutOne& sums, std::size_t feature, Range chunk,
                              double* out, std::size_t stride) {
    sums.write(feature, chunk, out, stride);
    for (std::size_t i = 0, row = chunk.first; counts_ && !units.sizes && i < chunk.size;
         ++i, ++row)
      out[i * stride] += ((*counts_)[row] - 1) * of_observation_.features[feature][row];
  };
  std::vector<double> sizes(std::min(rows, SumsWithoutOne::kChunkRows), whole_rows_ - 1);
  LeftOutRoom room;
  for (std::size_t first = 0; first < rows; first += sizes.size()) {
    const Range chunk{first, std::min(sizes.size(), rows - first)};
    for (std::size_t i = 0; units.sizes && i < chunk.size; ++i)
      sizes[i] = whole_rows_ - (*units.sizes)[first + i];
    if (is_weighted_) write_sums(other_weights, weight.first, chunk, sizes.data(), 1);
    for (const Part& part : parts) {
      const std::size_t width = part.features.size;
      room.sums.resize(chunk.size * width);
      for (std::size_t j = 0; j < width; ++j)
        write_sums(others, part.features.first + j, chunk, &room.sums[j], width);
      hand_over(part, first, std::span(sizes).first(chunk.size), room, sink);
      checkpoint.pass(chunk.size * width);
    }
  }
}

// The statistic of the room's sums, which are without each unit from `first` on.
void OfSums::hand_over(const Part& part, std::size_t first, std::span<const double> sizes,
                       LeftOutRoom& room, const LeftOutSink& sink) const {
  const auto& [statistic, features, outputs, stride, scale] = part;
  auto& [sums, values] = room;
  values.resize(sizes.size() * outputs.size);
  statistic->evaluate({sums.data(), features.size}, sizes, {values.data(), 1, sizes.size()});
  for (std::size_t i = 0; scale != 1 && i < values.size(); ++i) values[i] *= scale;
  for (std::size_t k = 0; k < outputs.size; ++k) {
    sink({.output = outputs.first + k * stride,
          .first = first,
          .offset = offsets_[outputs.first + k * stride] * scale,
          .values = std::span(values).subspan(k * sizes.size(), sizes.size())});
  }
}

Engine OfSums::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  const bool draws_reals =
      scheme.kind == SchemeKind::dirichlet || (counts_ && scheme.kind != SchemeKind::clusters);
  Engine engine = draws_reals ? tiled_sums(counts_ ? of_observation_ : table_,
                                           {scheme, {std::nullopt, counts_}, checkpoint})
                              : make_sum_engine(table_, scheme, checkpoint);
  engine.run = [this, draw_sums = std::move(engine.run)](const Batch& batch, Checkpoint& check) {
    std::vector<double> sums(batch.size * table_.features.size());
    draw_sums(batch.writing_to(sums), check);
    evaluate(sums, batch.sizes, batch.values);
  };
  return engine;
}

}  // namespace statkern::resampling
