// The innermost loops on one thread, with their data in cache. An item is one multiply-add or its
// like, or for the force laws one pair of points.

#include <ionfold/umap.hpp>

#include <benchmark/benchmark.h>

#include <cstdint>
#include <numeric>
#include <vector>

namespace kernels {
namespace {

using namespace ionfold;

Matrix random_matrix(std::size_t rows, std::size_t cols) {
    Matrix matrix(rows, cols);
    for (std::size_t i = 0; i < matrix.values().size(); ++i) {
        matrix.values()[i] = Random(1).uniform(i);
    }
    return matrix;
}

template <class Work>
void measure(benchmark::State& state, std::size_t items, const Work& work) {
    for ([[maybe_unused]] const auto iteration : state) {
        work();
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(items));
}

void compare(benchmark::State& state, const metric::Any& metric) {
    const Matrix rows = random_matrix(17, static_cast<std::size_t>(state.range(0)));
    Job job;
    const Points points(rows, metric, job);
    Points::Reader reader(points);
    std::vector<Index> others(16);
    std::iota(others.begin(), others.end(), Index{1});
    std::vector<float> out(others.size());
    const Row query = reader.row(0);
    measure(state, others.size() * rows.cols(), [&] { reader.compare(query, others, out); });
}

void matrix_product(benchmark::State& state) {
    const Matrix left = random_matrix(48, 1024);
    const detail::PackedMatrix right(detail::strided(random_matrix(1024, 128)));
    std::vector<float> out(left.rows() * right.padded_cols());
    measure(state, out.size() * left.cols(),
            [&] { detail::multiply(detail::strided(left), right, out.data()); });
}

void sketch_product(benchmark::State& state) {
    const Matrix rows = random_matrix(detail::Panels::width, 128);
    detail::Sketch sketch(rows.rows(), rows.cols());
    std::vector<Index> all;
    for (Index row = 0; row < rows.rows(); ++row) {
        sketch.set(row, rows.row(row), 0);
        all.push_back(row);
    }
    detail::Panels panels(1, sketch.words());
    panels.set(0, sketch, all);
    const detail::QueryTile tile(sketch, detail::QueryTile::height,
                                 [](std::size_t i) { return i; });
    measure(state, detail::QueryTile::height * rows.values().size(), [&] {
        auto estimates = panels.estimate(tile, 0);
        benchmark::DoNotOptimize(estimates);
    });
}

template <class Law>
void repulsion(benchmark::State& state, const Law& law) {
    Matrix squares = random_matrix(16, detail::WideFloats::size);
    Matrix out = squares;
    measure(state, squares.values().size(), [&] {
        for (std::size_t i = 0; i < squares.rows(); ++i) {
            law.repulsion(detail::WideFloats::load(squares.row(i).data())).store(out.row(i).data());
        }
    });
}

// NOLINTBEGIN: the library's macros
BENCHMARK_CAPTURE(compare, euclidean, metric::Euclidean{})->Arg(100)->Arg(4000);
BENCHMARK_CAPTURE(compare, cosine, metric::Cosine{})->Arg(100)->Arg(4000);
BENCHMARK_CAPTURE(compare, manhattan, metric::Manhattan{})->Arg(100)->Arg(4000);
BENCHMARK_CAPTURE(compare, chebyshev, metric::Chebyshev{})->Arg(100)->Arg(4000);
BENCHMARK_CAPTURE(compare, minkowski, metric::Minkowski{3})->Arg(100)->Arg(4000);
BENCHMARK(matrix_product);
BENCHMARK(sketch_product);
BENCHMARK_CAPTURE(repulsion, umap, layout::UmapKernel{}.forces());
BENCHMARK_CAPTURE(repulsion, cauchy, layout::CauchyKernel{});
// NOLINTEND

} // namespace
} // namespace kernels
