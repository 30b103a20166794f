// Parts of three methods as one: t-SNE on Smets's histomatch, with UMAPLUS's sense of place.

#include <ionfold/affinity/spatial_blend.hpp>
#include <ionfold/init/spatial.hpp>
#include <ionfold/synthetic/circles.hpp>
#include <ionfold/tsne.hpp>

#include <iostream>

int main() {
    using namespace ionfold;
    using SpatialTsne =
        Embedder<metric::Histomatch, neighbors::Auto, affinity::SpatialBlend<affinity::Perplexity>,
                 init::Spatial, layout::GradientDescent<3>>;

    const auto phantom = synthetic::circles({.size = 24, .channels = 200, .peaks = 10});
    const SpatialTsne method{.affinity = {.spatial_weight = 0.3F},
                             .layout = {.report_divergence = true}};
    const Result map = method.embed(phantom.data);
    std::cout << "KL divergence " << map.report.divergence.value_or(0) << '\n';
}
