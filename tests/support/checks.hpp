#pragma once

#include <ionfold/core/context.hpp>
#include <ionfold/core/matrix.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <initializer_list>
#include <ostream>
#include <string>
#include <string_view>

namespace test {

using namespace ionfold;

inline void check_mentions(const std::string& text, std::initializer_list<std::string_view> words) {
    for (const std::string_view word : words) {
        CHECK_MESSAGE(text.find(word) != std::string::npos, text, " -- lacks ", std::string(word));
    }
}

/// `work` must throw `Expected`, with all the words in its message.
template <class Expected>
void check_refused(const std::function<void()>& work,
                   std::initializer_list<std::string_view> words) {
    try {
        work();
        FAIL_CHECK("nothing was thrown for ", std::string(*words.begin()));
    } catch (const Expected& error) {
        check_mentions(error.what(), words);
    }
}

inline doctest::Approx near(double value, double relative) {
    return doctest::Approx(value).epsilon(relative).scale(0);
}

inline bool all_finite(const Matrix& matrix) {
    return std::ranges::all_of(matrix.values(), [](float value) { return std::isfinite(value); });
}

inline bool same_row(const Matrix& matrix, std::size_t a, std::size_t b) {
    return std::ranges::equal(matrix.row(a), matrix.row(b));
}

inline double largest_difference(const Matrix& a, const Matrix& b) {
    REQUIRE(a.rows() == b.rows());
    REQUIRE(a.cols() == b.cols());
    REQUIRE(all_finite(a));
    double largest = 0;
    for (std::size_t i = 0; i < a.values().size(); ++i) {
        largest = std::max<double>(largest, std::abs(a.values()[i] - b.values()[i]));
    }
    return largest;
}

inline Context on_threads(std::size_t count) { return {.executor = Executor::threads(count)}; }

} // namespace test
