#pragma once

#include <ionfold/core/affinity_matrix.hpp>
#include <ionfold/core/matrix.hpp>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace test {

/// UMAP's optimiser as its paper has it: scalar, one edge at a time, both ends moving at once.
class ReferenceLayout {
public:
    ReferenceLayout(ionfold::Matrix first, double a, double b, unsigned seed)
        : positions_(std::move(first)), a_(a), b_(b), random_(seed) {}

    ionfold::Matrix run(const ionfold::AffinityMatrix& weights, int epochs) {
        for (int epoch = 0; epoch < epochs; ++epoch) {
            rate_ = 1 - (static_cast<double>(epoch) / epochs);
            for (std::size_t i = 0; i < weights.size(); ++i) {
                for (std::size_t n = 0; n < weights.columns(i).size(); ++n) {
                    const double weight = weights.weights(i)[n];
                    if (std::floor((epoch + 1) * weight) > std::floor(epoch * weight)) {
                        follow_edge(i, weights.columns(i)[n]);
                    }
                }
            }
        }
        return positions_;
    }

private:
    void follow_edge(std::size_t i, std::size_t j) {
        if (const double s = squared(i, j); s > 0) {
            move(i, j, -2 * a_ * b_ * std::pow(s, b_ - 1) / (1 + (a_ * std::pow(s, b_))), true);
        }
        for (int sample = 0; sample < 5; ++sample) {
            const std::size_t other = random_() % positions_.rows();
            const double s = squared(i, other);
            move(i, other, 2 * b_ / ((0.001 + s) * (1 + (a_ * std::pow(s, b_)))), false);
        }
    }

    [[nodiscard]] double squared(std::size_t i, std::size_t j) const {
        double total = 0;
        for (std::size_t d = 0; d < positions_.cols(); ++d) {
            total += std::pow(positions_(i, d) - positions_(j, d), 2);
        }
        return total;
    }

    void move(std::size_t i, std::size_t j, double factor, bool both) {
        for (std::size_t d = 0; d < positions_.cols(); ++d) {
            const auto step = static_cast<float>(
                rate_ * std::clamp(factor * (positions_(i, d) - positions_(j, d)), -4.0, 4.0));
            positions_(i, d) += step;
            positions_(j, d) -= both ? step : 0.0F;
        }
    }

    ionfold::Matrix positions_;
    double a_;
    double b_;
    double rate_ = 1;
    std::mt19937 random_;
};

} // namespace test
