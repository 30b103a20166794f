#pragma once

#include "console.hpp"

#include <ionfold/image/colors.hpp>
#include <ionfold/image/tissue.hpp>
#include <ionfold/synthetic/circles.hpp>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

namespace cli {

inline constexpr std::size_t max_dims = 8;

struct InfoOptions {
    std::string input;
    bool json = false;
};

struct ConvertOptions {
    std::string input;
    std::string out;
};

struct PhantomOptions {
    std::string out;
    ionfold::synthetic::CirclesOptions circles;
};

/// The names are those of the command line, with underscores.
struct EmbedOptions {
    std::string input;
    std::string out;
    std::string method = "umap";
    std::string metric = "cosine";
    float minkowski_p = 3;
    std::size_t dims = 3;
    std::size_t neighbors = 15;
    float min_dist = 0.1F;
    float spread = 1;
    float local_connectivity = 1;
    float union_mix = 1;
    double target_recall = 0.99;
    std::string init = "pca";
    std::optional<std::size_t> epochs;
    float learning_rate = 1;
    float repulsion_strength = 1;
    std::size_t negative_rate = 5;
    std::uint64_t seed = 0;
    bool save_graph = false;
    ionfold::image::ColorOptions colors;
    ionfold::image::TissueOptions tissue;
};

void info(const InfoOptions& options, Console& console);
void convert(const ConvertOptions& options, Console& console);
void phantom(const PhantomOptions& options, Console& console);
void embed(const EmbedOptions& options, Console& console);

} // namespace cli
