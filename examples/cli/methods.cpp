// From the names on the command line to the library's policies.

#include "methods.hpp"

#include "network.hpp"

#include <ionfold/io/graph_file.hpp>
#include <ionfold/ionfold.hpp>

#include <map>
#include <type_traits>
#include <utility>

namespace cli {
namespace {

using namespace ionfold;

/// Mahalanobis needs the data; until it is there, it stands as Euclidean.
metric::Any choose_metric(const MetricOptions& options) {
    if (options.name == "minkowski") {
        return metric::Minkowski{.p = options.minkowski_p};
    }
    const std::map<std::string, metric::Any> metrics{
        {"cosine", metric::Cosine{}},         {"correlation", metric::Correlation{}},
        {"euclidean", metric::Euclidean{}},   {"mahalanobis", metric::Euclidean{}},
        {"manhattan", metric::Manhattan{}},   {"chebyshev", metric::Chebyshev{}},
        {"histomatch", metric::Histomatch{}}, {"poincare", metric::Poincare{}}};
    return metrics.at(options.name);
}

metric::Any fit_metric(const MetricOptions& options, const Dataset& data, const Context& context) {
    return options.name == "mahalanobis" ? metric::Mahalanobis::fit(data.spectra, {}, context)
                                         : choose_metric(options);
}

init::Any choose_start(const EmbedOptions& options) {
    const std::map<std::string, init::Any> starts{
        {"pca", init::Pca{}},
        {"spectral", init::Spectral{}},
        {"random", init::Random{}},
        {"spatial", init::Spatial{.weight = options.spatial_init_weight}}};
    return starts.at(options.init);
}

GraphCache choose_cache(const EmbedOptions& options) {
    return options.graph.empty() ? GraphCache{} : io::graph_file(to_path(options.graph));
}

TsneOptions tsne_options(const EmbedOptions& options) {
    const std::map<std::string, layout::AnyRepulsion> repulsions{
        {"auto", layout::AutoRepulsion{}},
        {"exact", layout::ExactRepulsion{}},
        {"barnes-hut", layout::BarnesHut{options.theta}},
        {"grid", layout::GridRepulsion{}}};
    return {.metric = choose_metric(options.metric),
            .perplexity = options.perplexity,
            .init = choose_start(options),
            .repulsion = repulsions.at(options.repulsion),
            .epochs = options.epochs.value_or(TsneOptions{}.epochs),
            .early_epochs = options.early_epochs,
            .early_exaggeration = options.early_exaggeration,
            .exaggeration = options.exaggeration,
            .learning_rate = options.learning_rate,
            .auto_stop = options.auto_stop,
            .report_divergence = true,
            .target_recall = options.target_recall.value_or(TsneOptions{}.target_recall),
            .seed = options.seed,
            .keep_graph = options.save_graph,
            .graph_cache = choose_cache(options)};
}

/// At spatial weight 0 it is `tsne`.
template <std::size_t Dims>
auto spatial_tsne(const EmbedOptions& options, const metric::Any& metric) {
    const auto plain = make_tsne<Dims>(tsne_options(options));
    return Embedder<metric::Any, neighbors::Auto, affinity::SpatialBlend<affinity::Perplexity>,
                    init::Any, decltype(plain.layout)>{
        metric,
        plain.search,
        {plain.affinity, options.spatial_weight, options.spatial_neighbors},
        plain.init,
        plain.layout,
        plain.seed,
        plain.keep_graph};
}

hsne::Options hierarchy_options(const HsneOptions& options) {
    return {.metric = choose_metric(options.embed.metric),
            .perplexity = options.embed.perplexity,
            .overview_size = options.overview_size,
            .scales = options.scales,
            .target_recall = options.embed.target_recall.value_or(hsne::Options{}.target_recall),
            .seed = options.embed.seed,
            .graph_cache = choose_cache(options.embed)};
}

UmapPlusOptions umap_options(const EmbedOptions& options) {
    return {.spatial_weight = options.spatial_weight,
            .spatial_neighbors = options.spatial_neighbors,
            .umap = {.metric = choose_metric(options.metric),
                     .neighbors = options.neighbors,
                     .local_connectivity = options.local_connectivity,
                     .union_mix = options.union_mix,
                     .min_dist = options.min_dist,
                     .spread = options.spread,
                     .init = choose_start(options),
                     .epochs = options.epochs,
                     .learning_rate = options.learning_rate.value_or(UmapOptions{}.learning_rate),
                     .repulsion_strength = options.repulsion_strength,
                     .negative_rate = options.negative_rate,
                     .target_recall = options.target_recall.value_or(UmapOptions{}.target_recall),
                     .seed = options.seed,
                     .keep_graph = options.save_graph,
                     .graph_cache = choose_cache(options)}};
}

ionfold::TuneOptions search_options(const TuneOptions& options) {
    const std::map<std::string, tune::SpaceSize> sizes{{"small", tune::SpaceSize::small},
                                                       {"medium", tune::SpaceSize::medium},
                                                       {"large", tune::SpaceSize::large}};
    const std::map<std::string, tune::AnyStrategy> strategies{{"bayesian", tune::Bayesian<>{}},
                                                              {"golden", tune::GoldenSection{}},
                                                              {"random", tune::RandomSearch{}},
                                                              {"grid", tune::GridSearch{}}};
    const bool limited = options.trials || options.seconds;
    return {.base = umap_options(options.embed),
            .space = tune::umap_space(sizes.at(options.space)),
            .objective = options.objective == "held-out" ? tune::UmapObjective::held_out
                                                         : tune::UmapObjective::cross_entropy,
            .strategy = strategies.at(options.search),
            .budget = {limited ? options.trials : ionfold::TuneOptions{}.budget.trials,
                       options.seconds, options.patience},
            .trial_epochs = options.trial_epochs,
            .min_gain = options.min_gain};
}

Mapped with_model(const EmbedOptions& options, const Preprocessed& input, Result map,
                  const metric::Any& metric, const Context& context) {
    Mapped mapped{std::move(map)};
    if (options.save_model) {
        mapped.model = make_model(input, mapped.result, metric, {.seed = options.seed}, context);
    }
    return mapped;
}

/// The number of dimensions is a template argument, so each is compiled.
template <std::size_t Most = max_dims, std::size_t Dims = 1, class Work>
auto in_dims(std::size_t dims, const Work& work) {
    if constexpr (Dims < Most) {
        if (dims > Dims) {
            return in_dims<Most, Dims + 1>(dims, work);
        }
    }
    return work(std::integral_constant<std::size_t, Dims>{});
}

} // namespace

void validate_method(const EmbedOptions& options) {
    EmbedOptions as_umap = options;
    if (options.method == "tsne") {
        make_tsne(tsne_options(options)).validate();
    }
    if (options.method != "umap") {
        as_umap.learning_rate.reset(); // Its range is not UMAP's.
    }
    make_umap_plus(umap_options(as_umap)).validate();
    Pca{.dims = options.dims}.validate();
    if (options.method == "vae") {
        network_options(options);
    }
    const bool graph = options.method == "umap" || options.method == "tsne";
    for (const auto& [given, name] : {std::pair(options.save_graph, "--save-graph"),
                                      std::pair(!options.graph.empty(), "--graph"),
                                      std::pair(options.spatial_weight > 0, "--spatial-weight")}) {
        if (given && !graph) {
            throw OptionError(std::string(name) + " needs a method with a neighbour graph, and " +
                              options.method + " has none");
        }
    }
    const std::size_t most = options.method == "tsne" ? 3 : max_dims;
    if (graph && options.dims > most) {
        throw OptionError("dims is " + std::to_string(options.dims) + ", but for " +
                          options.method + " must be from 1 to " + std::to_string(most));
    }
}

void validate_search(const TuneOptions& options) { search_options(options).validate(); }

void validate_hierarchy(const HsneOptions& options) {
    hierarchy_options(options).validate();
    cluster::DensityPeaksOptions{options.bandwidth, options.max_clusters}.validate();
}

MemoryPlan plan_method(const EmbedOptions& options, const Dataset& data, const Context& context) {
    if (options.method == "pca") {
        return Pca{.dims = options.dims}.plan(data.spectra, context);
    }
    if (options.method == "vae") {
        return Vae{network_options(options)}.plan(data.spectra, context);
    }
    return options.method == "tsne"
               ? spatial_tsne<3>(options, choose_metric(options.metric)).plan(data.spectra, context)
               : make_umap_plus(umap_options(options)).plan(data.spectra, context);
}

MemoryPlan plan_hierarchy(const HsneOptions& options, const Dataset& data, const Context& context) {
    return hsne::plan(data.spectra, hierarchy_options(options), context);
}

Mapped run_method(const EmbedOptions& options, const Preprocessed& input, const Context& context) {
    const Dataset& data = input.data();
    const auto run = [&](const auto& method) -> Mapped {
        if (!options.save_model) {
            return {method.embed(data, context)};
        }
        auto [model, map] = fit(method, input, {.seed = options.seed}, context);
        return {std::move(map), std::move(model)};
    };
    if (options.method == "pca") {
        return run(Pca{.dims = options.dims, .seed = options.seed});
    }
    if (options.method == "vae") {
        return run(Vae{network_options(options)});
    }
    const metric::Any metric = fit_metric(options.metric, data, context);
    UmapPlusOptions chosen = umap_options(options);
    chosen.umap.metric = metric;
    Result map =
        options.method == "tsne"
            ? in_dims<3>(options.dims,
                         [&](auto dims) {
                             return spatial_tsne<dims>(options, metric).embed(data, context);
                         })
            : in_dims(options.dims,
                      [&](auto dims) { return umap_plus<dims>(data, chosen, context); });
    return with_model(options, input, std::move(map), metric, context);
}

Search run_search(const TuneOptions& options, const Preprocessed& input, const Trials& earlier,
                  const OnTrial& on_trial, const Context& context) {
    const Dataset& data = input.data();
    ionfold::TuneOptions chosen = search_options(options);
    chosen.base.umap.metric = fit_metric(options.embed.metric, data, context);
    chosen.earlier = earlier;
    chosen.on_trial = on_trial;
    Tuned tuned = in_dims(options.embed.dims,
                          [&](auto dims) { return tune_umap<dims>(data, chosen, context); });
    EmbedOptions best = options.embed;
    best.spatial_weight = tuned.options.spatial_weight;
    best.spatial_neighbors = tuned.options.spatial_neighbors;
    best.neighbors = tuned.options.umap.neighbors;
    best.learning_rate = tuned.options.umap.learning_rate;
    best.min_dist = tuned.options.umap.min_dist;
    best.spread = tuned.options.umap.spread;
    best.union_mix = tuned.options.umap.union_mix;
    Mapped mapped = with_model(best, input, std::move(tuned.map), chosen.base.umap.metric, context);
    return {std::move(mapped), std::move(best), tuned.best};
}

hsne::Built build_hierarchy(const HsneOptions& options, const Dataset& data,
                            const Context& context) {
    hsne::Options chosen = hierarchy_options(options);
    chosen.metric = fit_metric(options.embed.metric, data, context);
    return hsne::build(data, chosen, context);
}

Result run_layout(const EmbedOptions& options, const hsne::Hierarchy& hierarchy,
                  const hsne::View& view, const Context& context) {
    const auto run = [&](const auto& layout) {
        return hsne::start(hierarchy, view, layout, context, options.seed).finish();
    };
    return in_dims<3>(options.dims, [&](auto dims) {
        return options.method == "tsne" ? run(make_tsne<dims>(tsne_options(options)).layout)
                                        : run(make_umap<dims>(umap_options(options).umap).layout);
    });
}

cluster::DensityPeaks find_clusters(const HsneOptions& options, const hsne::Hierarchy& hierarchy,
                                    const hsne::View& view, const Context& context) {
    return cluster::density_peaks(view.positions,
                                  {.bandwidth = options.bandwidth,
                                   .max_clusters = options.max_clusters,
                                   .weights = hsne::weights_of(hierarchy, view)},
                                  Job(context, options.embed.seed));
}

Result map_of_rows(const hsne::Hierarchy& hierarchy, const hsne::View& view,
                   std::span<const Index> labels) {
    Result result{hsne::row_positions(hierarchy, view), hierarchy.row_map().status};
    for (std::size_t row = 0; row < labels.size(); ++row) {
        result.status[row] = labels[row] == no_index ? RowStatus::empty : result.status[row];
    }
    return result;
}

Scores run_scores(const MetricOptions& metric, ionfold::ScoreOptions options, const Dataset& data,
                  const Matrix& embedding, const Context& context) {
    options.metric = fit_metric(metric, data, context);
    return ionfold::score(data, embedding, options, context);
}

} // namespace cli
