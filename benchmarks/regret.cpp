// Lends the optimiser to regret.py. It reads a strategy, a number of parameters, a number of trials
// and a seed; then it writes each point of the unit cube to try, and reads its loss.

#include <ionfold/tune/optimizer.hpp>

#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

int main() {
    namespace tune = ionfold::tune;
    std::string name;
    std::size_t dims = 0;
    std::size_t trials = 0;
    std::uint64_t seed = 0;
    std::cin >> name >> dims >> trials >> seed;
    std::vector<tune::Parameter> parameters;
    parameters.reserve(dims);
    for (std::size_t i = 0; i < dims; ++i) {
        parameters.push_back(tune::Parameter::real(std::to_string(i), 0, 1));
    }
    const tune::Space space(parameters);
    tune::Optimizer optimizer(space,
                              name == "random" ? tune::AnyStrategy(tune::RandomSearch{})
                                               : tune::AnyStrategy(tune::Bayesian<>{}),
                              seed);
    const auto ask_caller = [&](const tune::Setting& setting) {
        for (const double value : space.to_unit(setting)) {
            std::cout << std::setprecision(17) << value << ' ';
        }
        std::cout << '\n' << std::flush;
        double loss = 0;
        std::cin >> loss;
        return loss;
    };
    optimizer.minimize(ask_caller, {.trials = trials});
}
