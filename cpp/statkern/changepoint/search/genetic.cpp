#include "statkern/changepoint/search/genetic.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "statkern/changepoint/search/binary_segmentation.hpp"
#include "statkern/changepoint/search/chromosome.hpp"

namespace statkern::changepoint {
namespace {

constexpr int kMaxPolishes = 8;

class GeneticSearch {
 public:
  GeneticSearch(const SegmentModel& model, const SearchProblem& problem,
                const GeneticSettings& settings, Key key, const Control& control)
      : model_(model),
        problem_(problem),
        settings_(settings),
        key_(key),
        control_(control),
        checkpoint_(control) {}

  Evolution run() {
    start_population();
    std::vector history{best_.objective};
    std::size_t idle = 0;
    while (idle < settings_.patience && history.size() < settings_.generations) {
      breed(history.size());
      idle = rank_population() ? 0 : idle + 1;
      history.push_back(best_.objective);
    }
    return {{best_.changes, best_.objective, best_.shared},
            std::move(history),
            idle >= settings_.patience};
  }

 private:
  void start_population() {
    best_ = {search_greedily(model_, problem_, checkpoint_), {}};
    best_.settled.resize(best_.changes.size());
    polish(best_);
    const std::size_t most = model_.size() / problem_.min_size - 1;
    const std::size_t counts = std::min(2 * best_.changes.size() + 3, most) + 1;
    population_.assign(settings_.population, best_);
    make_children(0, 1, population_, [&](Chromosome& child, Stream& stream, Checkpoint& check) {
      Editor editor(model_, problem_, child, stream, check);
      editor.scatter(problem_.count ? *problem_.count : stream.below(counts));
      editor.refine(settings_.radius);
    });
    rank_population();
  }

  void breed(std::size_t generation) {
    std::vector<Chromosome> next = population_;
    const auto make = [&](Chromosome& child, Stream& stream, Checkpoint& check) {
      const Chromosome& parent = select(stream, check);
      child = parent;
      Editor editor(model_, problem_, child, stream, check);
      if (stream.uniform() < settings_.crossover_rate) editor.cross(select(stream, check));
      // A copy of its parent would only crowd out the rest.
      const bool is_copy = settings_.mutation_rate > 0 && child.changes == parent.changes;
      if (is_copy || stream.uniform() < settings_.mutation_rate) editor.mutate(settings_.radius);
      if (!editor.repair()) child = parent;
      editor.refine(settings_.radius);
    };
    make_children(generation, settings_.elite, next, make);
    population_ = std::move(next);
  }

  template <class Make>
  void make_children(std::size_t generation, std::size_t first, std::vector<Chromosome>& out,
                     Make make) const {
    const auto scanned = static_cast<double>(std::min(6 * settings_.radius, model_.size()));
    const Workload workload{
        .items = out.size() - first,
        .max_batch = 4,
        .nanoseconds_per_item = 300 * static_cast<double>(best_.changes.size() + 4) +
                                scanned * model_.cost_given(best_.shared)->nanoseconds_per_split()};
    const Key key = key_.child(generation);
    parallel_for(workload, control_, [&](Range batch, Checkpoint& check) {
      for (std::size_t i = first + batch.first; i < first + batch.end(); ++i) {
        Stream stream(key, i);
        Chromosome& child = out[i];
        make(child, stream, check);
        static_cast<Segmentation&>(child) =
            model_.score(problem_, std::move(child.changes), child.shared);
        check.pass(100 * child.changes.size());
      }
    });
  }

  // The population is in order of fitness.
  const Chromosome& select(Stream& stream, Checkpoint& check) const {
    std::size_t winner = population_.size();
    check.for_each(settings_.tournament, [&](std::size_t) {
      winner = std::min<std::size_t>(winner, stream.below(population_.size()));
    });
    return population_[winner];
  }

  // Ranks the population, with repeats last. Returns whether it holds a new best.
  bool rank_population() {
    std::ranges::sort(population_, {}, [](const Chromosome& member) {
      return std::tie(member.objective, member.changes, member.settled, member.shared);
    });
    std::vector<Chromosome> distinct;
    std::vector<Chromosome> repeats;
    for (Chromosome& member : population_) {
      const bool is_repeat = !distinct.empty() && member.changes == distinct.back().changes;
      (is_repeat ? repeats : distinct).push_back(std::move(member));
    }
    population_ = std::move(distinct);
    std::ranges::move(repeats, std::back_inserter(population_));

    Chromosome& fittest = population_.front();
    if (fittest.objective >= best_.objective || fittest.changes == best_.changes) return false;
    polish(fittest);
    best_ = fittest;
    return true;
  }

  // Refines without a limit on the radius. Rounding apart, that never does harm.
  void polish(Chromosome& chromosome) {
    Chromosome polished = chromosome;
    Stream unused(key_, 0);
    Editor editor(model_, problem_, polished, unused, checkpoint_);
    const std::size_t radius = settings_.radius == 0 ? 0 : 2 * model_.size();
    for (int round = 0; round < kMaxPolishes; ++round) {
      if (editor.refine(radius)) break;
    }
    static_cast<Segmentation&>(polished) = model_.score_thoroughly(
        problem_, std::move(polished.changes), polished.shared, checkpoint_);
    if (polished.objective <= chromosome.objective) chromosome = std::move(polished);
  }

  const SegmentModel& model_;
  const SearchProblem& problem_;
  const GeneticSettings& settings_;
  Key key_;
  const Control& control_;
  Checkpoint checkpoint_;
  std::vector<Chromosome> population_;
  Chromosome best_;
};

}  // namespace

Evolution search_genetically(const SegmentModel& model, const SearchProblem& problem,
                             const GeneticSettings& settings, Key key, const Control& control) {
  return GeneticSearch(model, problem, settings, key, control).run();
}

}  // namespace statkern::changepoint
