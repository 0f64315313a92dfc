// The genetic algorithm, with local refinement of each child.
//
// The first generation is the greedy answer and random sets of changes. In each later one the elite
// survive, and every other place goes to a child of two parents, who win tournaments. A fitness
// costs O(k). Each child has its own random stream, so the result does not depend on the threads.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/changepoint/segment_model.hpp"
#include "statkern/core/random.hpp"

namespace statkern::changepoint {

struct GeneticSettings {
  std::size_t population = 40;
  std::size_t generations = 1000;  // The most, the first included.
  std::size_t patience = 25;       // It stops after so many without progress.
  std::size_t elite = 2;           // Fewer than the population.
  std::size_t tournament = 2;
  double crossover_rate = 0.7;
  double mutation_rate = 0.5;
  std::size_t radius = 200;  // Of local refinement. Zero turns all refinement off.
};

struct Evolution {
  Segmentation best;
  std::vector<double> history;  // The best objective so far, at each generation.
  bool converged;               // Whether its patience ran out.
};

// The monitor is told of each child.
Evolution search_genetically(const SegmentModel& model, const SearchProblem& problem,
                             const GeneticSettings& settings, Key key, const Control& control);

}  // namespace statkern::changepoint
