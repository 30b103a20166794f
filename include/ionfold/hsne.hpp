#pragma once

// Hierarchical SNE:
//
//     const auto [hierarchy, report] = hsne::build(spectra);
//     const hsne::View top = hsne::whole_scale(hierarchy, hierarchy.top());
//     const hsne::View overview = hsne::lay_out(hierarchy, top);
//     const auto labels = cluster::density_peaks(overview.positions).labels;
//     const auto chosen = hsne::select_clusters(labels, std::array<Index, 2>{2, 5});
//     const hsne::View detail = hsne::lay_out(hierarchy, hsne::drill(hierarchy, overview, chosen));

#include "ionfold/core/hide_macros.hpp" // First.

#include "ionfold/affinity/perplexity.hpp"
#include "ionfold/cluster/density_peaks.hpp"
#include "ionfold/core/context.hpp"
#include "ionfold/core/error.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/report.hpp"
#include "ionfold/core/rows.hpp"
#include "ionfold/embedder/run.hpp"
#include "ionfold/hsne/hierarchy.hpp"
#include "ionfold/hsne/scale.hpp"
#include "ionfold/hsne/view.hpp"
#include "ionfold/init/pca.hpp"
#include "ionfold/layout/concept.hpp"
#include "ionfold/layout/gradient_descent.hpp"
#include "ionfold/metric/angular.hpp"
#include "ionfold/metric/any.hpp"
#include "ionfold/metric/points.hpp"
#include "ionfold/neighbors/auto.hpp"
#include "ionfold/neighbors/row_graph.hpp"
#include "ionfold/stats/colocalization.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

namespace ionfold::hsne {

struct Options {
    metric::Any metric = metric::Cosine{};

    /// Of the finest chain; three times as many neighbours are searched.
    float perplexity = 10;

    /// Scales are added until one has no more landmarks than this, or they stop shrinking.
    std::size_t overview_size = 2000;

    /// Instead, this many scales, the finest included; fewer if they stop shrinking.
    std::optional<std::size_t> scales{};

    CoarseningOptions coarsening{};
    double target_recall = 0.97;
    std::uint64_t seed = 0;
    GraphCache graph_cache{};

    void validate() const {
        affinity::Perplexity{perplexity}.validate();
        detail::require_at_least("overview_size", overview_size, 1);
        detail::require_at_least("scales", scales.value_or(1), 1);
        coarsening.validate();
        neighbors::NnDescent{.target_recall = target_recall}.validate();
    }
};

struct Built {
    Hierarchy hierarchy;
    Report report{};
};

/// The finest scale, from a search of the points of `map`. A point without neighbours stays put.
inline Scale finest_scale(const NeighborGraph& graph, const RowMap& map, float perplexity,
                          Job& job) {
    detail::require_between("the size of the graph", graph.size(), map.points(), map.points());
    const Matrix choices = affinity::Perplexity{perplexity}.choices(graph, job);
    detail::TopRows rows(graph.size(), graph.size(), std::max<std::size_t>(choices.cols(), 1));
    rows.fill({}, job, [&](std::size_t point, detail::RowSum& sum) {
        const auto list = graph.neighbors(point);
        if (list.empty()) {
            sum.add(static_cast<Index>(point), 1);
        }
        for (std::size_t i = 0; i < std::min(list.size(), choices.cols()); ++i) {
            detail::require_between("a neighbour", std::size_t{list[i].index}, 0, graph.size() - 1);
            if (choices(point, i) > 1e-9F) {
                sum.add(list[i].index, choices(point, i));
            }
        }
    });
    Scale scale{.weights = std::vector<double>(graph.size()),
                .transitions = rows.probabilities(job)};
    for (const Index point : map.point_of_row) {
        if (point != no_index) {
            scale.weights.at(point) += 1;
        }
    }
    return scale;
}

/// The memory that `build` would take. Like it, this throws `MemoryLimitError` if that cannot fit.
inline MemoryPlan plan(const AnyRows& data, const Options& options = {},
                       const Context& context = {}) {
    options.validate();
    const Job job(context, options.seed);
    const std::size_t wanted = affinity::Perplexity{options.perplexity}.neighbors_needed();
    return detail::RowPlan(data, *detail::Access::parts(options.metric),
                           detail::points_options(data, 1, wanted, "this hierarchy", job), job)
        .memory();
}

/// One seed gives the same bits on any executor.
inline Built build(const AnyRows& data, const Options& options = {}, const Context& context = {}) {
    options.validate();
    detail::require_rows(data);
    Job job(context, options.seed);
    const std::size_t wanted = affinity::Perplexity{options.perplexity}.neighbors_needed();
    RowMap map;
    Matrix first;
    NeighborGraph graph;
    { // The rows' memory is free again before the scales take theirs.
        const Points points = job.timed("read", [&] {
            return Points(data, options.metric, job,
                          detail::points_options(data, 1, wanted, "this hierarchy", job));
        });
        if (points.size() == 0) {
            throw DataError("a hierarchy needs a row that is not empty");
        }
        const neighbors::Auto search{{.target_recall = options.target_recall}, options.graph_cache};
        const std::size_t count = detail::clamp_neighbors(points, wanted, job);
        graph = job.timed("neighbors", [&] { return search.search(points, count, job); });
        first = job.timed("init", [&] { return init::Pca::place(points, 3, job); });
        map = points.row_map();
    }
    detail::cut_isolated(graph, map);
    std::vector<Scale> scales;
    job.timed("scales", [&] {
        scales.push_back(finest_scale(std::exchange(graph, {}), map, options.perplexity, job));
        while (options.scales ? scales.size() < *options.scales
                              : scales.back().size() > options.overview_size) {
            Scale next = coarsen(scales.back(), options.coarsening, job);
            if (4 * next.size() > 3 * scales.back().size()) {
                job.warn("few_scales",
                         detail::concat("the scales stopped shrinking at scale ", scales.size() - 1,
                                        ", with ", scales.back().size(), " landmarks"));
                break;
            }
            scales.push_back(std::move(next));
        }
    });
    return {{std::move(map), std::move(first), std::move(scales)}, job.report()};
}

inline Built build(const Dataset& data, const Options& options = {}, const Context& context = {}) {
    return build(data.spectra, options, context);
}

/// Begins the map of a view with any layout, from the view's positions. The run's rows are the
/// view's places.
template <layout::Layout Layout = layout::GradientDescent<>>
Run start(const Hierarchy& hierarchy, const View& view, const Layout& layout = {},
          const Context& context = {}, std::uint64_t seed = 0) {
    Job job(context, seed);
    const AffinityMatrix weights = affinities(hierarchy, view, job);
    Matrix first(weights.size(), Layout::dims);
    for (std::size_t place = 0; place < first.rows(); ++place) {
        std::copy_n(view.positions.row(place).begin(),
                    std::min(first.cols(), view.positions.cols()), first.row(place).begin());
    }
    auto state = layout.start(weights, first, job);
    const std::vector<Index> places = detail::all_below(first.rows());
    return Run(std::move(state), {places, places, std::vector<RowStatus>(places.size())},
               std::move(job));
}

/// The view with its finished map.
template <layout::Layout Layout = layout::GradientDescent<>>
View lay_out(const Hierarchy& hierarchy, View view, const Layout& layout = {},
             const Context& context = {}, std::uint64_t seed = 0) {
    view.positions = start(hierarchy, view, layout, context, seed).finish().embedding;
    return view;
}

} // namespace ionfold::hsne

#include "ionfold/core/restore_macros.hpp" // Last.
