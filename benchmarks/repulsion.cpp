// One sum of t-SNE's repulsion on a ball of clumps, with its error, on one thread.

#include <ionfold/core/random.hpp>
#include <ionfold/layout/grid_repulsion.hpp>

#include <benchmark/benchmark.h>

#include <cmath>
#include <cstddef>

namespace {

/// 40 Gaussian clumps in a cube of this side.
ionfold::Matrix clumps(std::size_t points, std::size_t dims, float side) {
    const ionfold::Random random(1);
    ionfold::Matrix map(points, dims);
    for (std::size_t i = 0; i < map.values().size(); ++i) {
        map.values()[i] = side * ((0.7F * random.uniform(i % (40 * dims))) +
                                  (0.05F * random.stream(1).normal(i)));
    }
    return map;
}

/// The arguments are the dimensions, the points and the side of the map.
void repulsion(benchmark::State& state, const ionfold::layout::AnyRepulsion& policy) {
    const ionfold::Matrix map =
        clumps(static_cast<std::size_t>(state.range(1)), static_cast<std::size_t>(state.range(0)),
               static_cast<float>(state.range(2)));
    ionfold::Job job({.executor = ionfold::Executor::serial()});
    ionfold::Matrix exact = map;
    ionfold::Matrix found = map;
    ionfold::layout::ExactRepulsion::field()(map, 0, exact, job);
    const ionfold::layout::RepulsionField field = policy.field();
    std::size_t epoch = 0;
    field(map, epoch, found, job);
    for ([[maybe_unused]] auto turn : state) {
        benchmark::DoNotOptimize(field(map, ++epoch, found, job));
    }
    double error = 0;
    double size = 0;
    for (std::size_t i = 0; i < exact.values().size(); ++i) {
        error += std::pow(found.values()[i] - exact.values()[i], 2);
        size += std::pow(exact.values()[i], 2);
    }
    state.counters["error_percent"] = 100 * std::sqrt(error / size);
}

void maps(benchmark::internal::Benchmark* each) {
    each->ArgNames({"dims", "points", "side"})->Unit(benchmark::kMillisecond)->Iterations(10);
    each->Args({2, 1000, 60})
        ->Args({2, 10'000, 120})
        ->Args({2, 50'000, 60})
        ->Args({2, 50'000, 200});
    each->Args({3, 10'000, 10})->Args({3, 50'000, 20})->Args({3, 50'000, 60});
}

BENCHMARK_CAPTURE(repulsion, exact, ionfold::layout::ExactRepulsion{})->Apply(maps);
BENCHMARK_CAPTURE(repulsion, tree, ionfold::layout::BarnesHut{})->Apply(maps);
BENCHMARK_CAPTURE(repulsion, grid, ionfold::layout::GridRepulsion{})->Apply(maps);
BENCHMARK_CAPTURE(repulsion, auto, ionfold::layout::AutoRepulsion{}) -> Apply(maps);

} // namespace
