#include "statkern/resampling/weights/real_weights.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "statkern/core/buffers.hpp"
#include "statkern/core/distributions.hpp"
#include "statkern/core/require.hpp"
#include "statkern/resampling/weights/count_loops.hpp"

namespace statkern::resampling {

namespace {

void scale_by(const std::optional<Column>& factors, std::span<double> out, Checkpoint& checkpoint) {
  if (!factors) return;
  checkpoint.for_each(out.size(),
                      [out, column = *factors](std::size_t row) { out[row] *= column[row]; });
}

}  // namespace

void RealTile::widen(Range some, double* out) const {
  if (lanes() < kRealLanes) std::fill_n(out, some.size * kRealLanes, 0.0);
  for (std::size_t index = 0; index < lanes(); ++index) {
    const std::span values = lane(index).subspan(some.first, some.size);
    for (std::size_t i = 0; i < some.size; ++i) out[i * kRealLanes + index] = values[i];
  }
}

RealWeights::RealWeights(const Scheme& scheme, const RowWeights& rows, Checkpoint& checkpoint)
    : scheme_(scheme), rows_(rows) {
  if (scheme.kind == SchemeKind::clusters ||
      (scheme.kind != SchemeKind::dirichlet && !rows.counts)) {
    units_.emplace(scheme, checkpoint);
  } else if (scheme.kind == SchemeKind::strata) {
    observations_.resize(scheme.groups->size());
    checkpoint.for_each(observations_.size(), [&](std::size_t stratum) {
      for (const std::size_t row : scheme.groups->members(stratum))
        observations_[stratum] += static_cast<std::size_t>(rows.count(row));
    });
  } else {
    require(scheme.kind == SchemeKind::with_replacement || scheme.kind == SchemeKind::dirichlet,
            "This scheme needs the rows written out as often as their counts say.");
    observations_.push_back(static_cast<std::size_t>(rows.observations(scheme.rows)));
  }
}

void RealWeights::draw(const Batch& batch, std::size_t lanes, const VisitReals& visit,
                       Checkpoint& checkpoint) const {
  constexpr std::size_t kMaxTileValues = std::size_t{1} << 24;
  const std::size_t rows = scheme_.rows;
  lanes = std::clamp<std::size_t>(kMaxTileValues / rows, 1, std::min(lanes, batch.size));
  const auto storage = std::make_unique_for_overwrite<double[]>(lanes * rows);
  advise_huge_pages(storage.get(), lanes * rows * sizeof(double));
  const bool are_counts = !rows_.weights && scheme_.kind != SchemeKind::dirichlet;
  // Has `write` give a replicate its lane, and hands over the tile if that completes it.
  const auto add = [&](std::size_t replicate, auto write) {
    const std::size_t lane = replicate % lanes;
    write(std::span(storage.get() + lane * rows, rows));
    if (lane + 1 < lanes && replicate + 1 < batch.size) return;
    visit({{storage.get(), (lane + 1) * rows}, rows, are_counts},
          batch.part({replicate - lane, lane + 1}), checkpoint);
  };
  if (!units_) {
    for (std::size_t i = 0; i < batch.size; ++i)
      add(i, [&](std::span<double> out) { draw_reals(batch.generator(i), out, checkpoint); });
    return;
  }
  std::size_t next = 0;
  const auto take = [&, source = &*units_](const std::uint8_t* counts, const Batch& /*one*/,
                                           Checkpoint& check) {
    add(next++, [&](std::span<double> out) { spread(*source, counts, out, check); });
  };
  units_->draw(batch, 1, take, checkpoint);
}

void RealWeights::draw_replicate(Key key, std::size_t replicate, std::span<double> out,
                                 Checkpoint& checkpoint) const {
  const std::size_t before = shares_stream() ? replicate % kMaxBatch : 0;
  Generator generator(key, replicate - before);
  if (!units_) {
    draw_reals(generator, out, checkpoint);
    return;
  }
  std::array<double, kMaxBatch> sizes{};
  const auto take_last = [&, source = &*units_](const std::uint8_t* counts, const Batch& one,
                                                Checkpoint& check) {
    if (one.sizes.data() == &sizes[before]) spread(*source, counts, out, check);
  };
  units_->draw({before + 1, 0, {&generator, 1}, {}, sizes}, 1, take_last, checkpoint);
}

void RealWeights::spread(const WeightSource& source, const std::uint8_t* counts,
                         std::span<double> out, Checkpoint& checkpoint) const {
  checkpoint.for_each(out.size(),
                      [=, &source](std::size_t row) { out[row] = counts[source.unit_of(row)]; });
  scale_by(rows_.counts, out, checkpoint);
  scale_by(rows_.weights, out, checkpoint);
}

void RealWeights::draw_reals(Generator& generator, std::span<double> out,
                             Checkpoint& checkpoint) const {
  if (scheme_.kind == SchemeKind::dirichlet) {
    draw_dirichlet(generator, out, checkpoint);
  } else {
    draw_counted_rows(generator.scalar, out, checkpoint);
  }
  scale_by(rows_.weights, out, checkpoint);
}

double RealWeights::nanoseconds_per_replicate() const {
  return 200 + static_cast<double>(scheme_.rows) * (rows_.counts && !units_ ? 50 : 2);
}

// They add up to the number of observations, as the counts of an ordinary resample do.
void RealWeights::draw_dirichlet(Generator& generator, std::span<double> out,
                                 Checkpoint& checkpoint) const {
  double total = 0;
  if (rows_.counts) {
    for (std::size_t row = 0; row < out.size(); ++row) {
      const double count = rows_.count(row);
      total += out[row] = count > 0 ? draw_gamma(generator.scalar, count) : 0;
      checkpoint.pass(20);
    }
  } else {
    for (std::size_t first = 0; first < out.size(); first += kMaxChunkRows) {
      const std::size_t rows = std::min(kMaxChunkRows, out.size() - first);
      total += active_loops<CountLoops>().draw_exponentials(generator.wide, rows, &out[first]);
      checkpoint.pass(rows);
    }
  }
  const double scale = static_cast<double>(observations_[0]) / total;
  checkpoint.for_each(out.size(), [=](std::size_t row) { out[row] *= scale; });
}

void RealWeights::draw_counted_rows(Stream& stream, std::span<double> out,
                                    Checkpoint& checkpoint) const {
  const bool has_strata = scheme_.kind == SchemeKind::strata;
  for (std::size_t stratum = 0; stratum < observations_.size(); ++stratum) {
    const Range places = has_strata ? scheme_.groups->range(stratum) : Range{0, out.size()};
    std::size_t left = observations_[stratum];
    std::size_t draws = has_strata ? left : scheme_.draws;
    for (std::size_t place = places.first; place < places.end(); ++place) {
      const std::size_t row = has_strata ? scheme_.groups->rows[place] : place;
      const auto count = static_cast<std::size_t>(rows_.count(row));
      const std::size_t drawn = draw_binomial(stream, draws, count, left);
      out[row] = static_cast<double>(drawn);
      draws -= drawn;
      left -= count;
      checkpoint.pass(50);
    }
  }
}

std::vector<double> weights_of_data(const RowWeights& weights, std::size_t rows,
                                    Checkpoint& checkpoint) {
  std::vector<double> values;
  restart(values, rows);
  checkpoint.for_each(
      rows, [&](std::size_t row) { values.push_back(weights.weight(row) * weights.count(row)); });
  return values;
}

}  // namespace statkern::resampling
