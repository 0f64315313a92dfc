// A set of changes, and the operations by which the genetic algorithm alters one.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "statkern/changepoint/segment_model.hpp"
#include "statkern/core/random.hpp"

namespace statkern::changepoint {

struct Chromosome : Segmentation {
  // For each change, the radius within which it is known to be best placed, given its neighbours.
  std::vector<std::size_t> settled;
};

// Every operation keeps the segments at least `min_size` long. None updates the objective.
class Editor {
 public:
  Editor(const SegmentModel& model, const SearchProblem& problem, Chromosome& chromosome,
         Stream& stream, Checkpoint& checkpoint)
      : cost_(model.cost_given(chromosome.shared)),
        problem_(problem),
        changes_(chromosome.changes),
        settled_(chromosome.settled),
        stream_(stream),
        checkpoint_(checkpoint) {}

  // Draws `count` changes, uniformly among all that fit.
  void scatter(std::size_t count);

  // Replaces the changes past a random time with those of `other`.
  void cross(const Chromosome& other);

  // One of: move a change, add one, add a short segment, or remove one or two. What is added is
  // placed as well as it can be within `radius`.
  void mutate(std::size_t radius);

  // Adds random changes, or removes the least useful, to meet a given count. False if none fit.
  bool repair();

  // Moves each change to its best place within `radius`, a few times over, and returns whether all
  // have come to rest. Under a penalty, also removes those that do not pay for themselves.
  bool refine(std::size_t radius);

 private:
  [[nodiscard]] Range around(std::size_t index) const;
  [[nodiscard]] std::size_t least_useful(std::size_t count) const;
  std::size_t draw_distance(std::size_t limit);

  bool insert(std::size_t place);
  bool insert_anywhere();
  void insert_segment(std::size_t radius);
  void erase(std::size_t index, std::size_t count);
  void shift(std::size_t index);
  bool settle(std::size_t index, std::size_t radius);
  void unsettle(std::size_t first, std::size_t end);

  std::shared_ptr<const SegmentCost> cost_;
  const SearchProblem& problem_;
  Changes& changes_;
  std::vector<std::size_t>& settled_;
  Stream& stream_;
  Checkpoint& checkpoint_;
};

}  // namespace statkern::changepoint
