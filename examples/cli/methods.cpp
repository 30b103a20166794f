// From the names on the command line to the library's policies.

#include "methods.hpp"

#include <ionfold/ionfold.hpp>

#include <map>

namespace cli {
namespace {

using namespace ionfold;

/// Mahalanobis needs the data; until it is there, it stands as Euclidean.
metric::Any choose_metric(const EmbedOptions& options) {
    if (options.metric == "minkowski") {
        return metric::Minkowski{.p = options.minkowski_p};
    }
    const std::map<std::string, metric::Any> metrics{
        {"cosine", metric::Cosine{}},         {"correlation", metric::Correlation{}},
        {"euclidean", metric::Euclidean{}},   {"mahalanobis", metric::Euclidean{}},
        {"manhattan", metric::Manhattan{}},   {"chebyshev", metric::Chebyshev{}},
        {"histomatch", metric::Histomatch{}}, {"poincare", metric::Poincare{}}};
    return metrics.at(options.metric);
}

UmapOptions umap_options(const EmbedOptions& options) {
    const std::map<std::string, init::Any> starts{
        {"pca", init::Pca{}}, {"spectral", init::Spectral{}}, {"random", init::Random{}}};
    return {.metric = choose_metric(options),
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
            .keep_graph = options.save_graph};
}

/// The number of dimensions is a template argument, so each is compiled.
template <std::size_t Dims = 1>
Result umap_in(std::size_t dims, const AnyRows& spectra, const UmapOptions& options,
               const Context& context) {
    if constexpr (Dims < max_dims) {
        if (dims > Dims) {
            return umap_in<Dims + 1>(dims, spectra, options, context);
        }
    }
    return umap<Dims>(spectra, options, context);
}

} // namespace

void validate_method(const EmbedOptions& options) {
    make_umap(umap_options(options)).validate();
    Pca{.dims = options.dims}.validate();
    if (options.method == "pca" && options.save_graph) {
        throw OptionError("--save-graph needs a method with a neighbour graph, and pca has none");
    }
    if (options.method == "umap" && options.dims > max_dims) {
        throw OptionError("dims is " + std::to_string(options.dims) +
                          ", but for umap must be from 1 to " + std::to_string(max_dims));
    }
}

Result run_method(const EmbedOptions& options, const AnyRows& spectra, const Context& context) {
    if (options.method == "pca") {
        return pca(spectra, {.dims = options.dims, .seed = options.seed}, context);
    }
    UmapOptions chosen = umap_options(options);
    if (options.metric == "mahalanobis") {
        chosen.metric = metric::Mahalanobis::fit(spectra, {}, context);
    }
    return umap_in(options.dims, spectra, chosen, context);
}

} // namespace cli
