// From the names on the command line to the library's policies.

#include "methods.hpp"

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

UmapPlusOptions umap_options(const EmbedOptions& options) {
    const std::map<std::string, init::Any> starts{
        {"pca", init::Pca{}},
        {"spectral", init::Spectral{}},
        {"random", init::Random{}},
        {"spatial", init::Spatial{.weight = options.spatial_init_weight}}};
    return {.spatial_weight = options.spatial_weight,
            .spatial_neighbors = options.spatial_neighbors,
            .umap = {.metric = choose_metric(options.metric),
                     .neighbors = options.neighbors,
                     .local_connectivity = options.local_connectivity,
                     .union_mix = options.union_mix,
                     .min_dist = options.min_dist,
                     .spread = options.spread,
                     .init = starts.at(options.init),
                     .epochs = options.epochs,
                     .learning_rate = options.learning_rate,
                     .repulsion_strength = options.repulsion_strength,
                     .negative_rate = options.negative_rate,
                     .target_recall = options.target_recall,
                     .seed = options.seed,
                     .keep_graph = options.save_graph}};
}

ionfold::TuneOptions search_options(const TuneOptions& options) {
    namespace tune = ionfold::tune;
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

/// The number of dimensions is a template argument, so each is compiled.
template <std::size_t Dims = 1, class Work>
auto in_dims(std::size_t dims, const Work& work) {
    if constexpr (Dims < max_dims) {
        if (dims > Dims) {
            return in_dims<Dims + 1>(dims, work);
        }
    }
    return work(std::integral_constant<std::size_t, Dims>{});
}

} // namespace

void validate_method(const EmbedOptions& options) {
    make_umap_plus(umap_options(options)).validate();
    Pca{.dims = options.dims}.validate();
    if (options.method == "pca" && options.save_graph) {
        throw OptionError("--save-graph needs a method with a neighbour graph, and pca has none");
    }
    if (options.method == "pca" && options.spatial_weight > 0) {
        throw OptionError(
            "--spatial-weight needs a method with a neighbour graph, and pca has none");
    }
    if (options.method == "umap" && options.dims > max_dims) {
        throw OptionError("dims is " + std::to_string(options.dims) +
                          ", but for umap must be from 1 to " + std::to_string(max_dims));
    }
}

void validate_search(const TuneOptions& options) { search_options(options).validate(); }

Result run_method(const EmbedOptions& options, const Dataset& data, const Context& context) {
    if (options.method == "pca") {
        return pca(data, {.dims = options.dims, .seed = options.seed}, context);
    }
    UmapPlusOptions chosen = umap_options(options);
    chosen.umap.metric = fit_metric(options.metric, data, context);
    return in_dims(options.dims, [&](auto dims) { return umap_plus<dims>(data, chosen, context); });
}

Search run_search(const TuneOptions& options, const Dataset& data, const Trials& earlier,
                  const OnTrial& on_trial, const Context& context) {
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
    return {std::move(tuned.map), std::move(best), tuned.best};
}

Scores run_scores(const MetricOptions& metric, ionfold::ScoreOptions options, const Dataset& data,
                  const Matrix& embedding, const Context& context) {
    options.metric = fit_metric(metric, data, context);
    return ionfold::score(data, embedding, options, context);
}

} // namespace cli
