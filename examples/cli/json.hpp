#pragma once

#include <ionfold/core/report.hpp>

#include <nlohmann/json.hpp>

#include <span>
#include <string>

namespace cli {

using Json = nlohmann::ordered_json;

/// File names need not be valid UTF-8.
inline std::string to_text(const Json& json) {
    return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

inline void add_warnings(Json& json, std::span<const ionfold::Warning> warnings) {
    json.emplace("warnings", Json::array());
    json.emplace("warning_codes", Json::array());
    for (const ionfold::Warning& warning : warnings) {
        json["warnings"].push_back(warning.message);
        json["warning_codes"].push_back(warning.code);
    }
}

} // namespace cli
