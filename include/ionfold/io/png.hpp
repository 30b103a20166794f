#pragma once

#include "ionfold/core/error.hpp"
#include "ionfold/core/image.hpp"
#include "ionfold/io/staged_files.hpp"

#include <png.h>

#include <filesystem>
#include <vector>

namespace ionfold::io {

/// Writes 8-bit RGBA.
inline void write_png(const std::filesystem::path& path, const Image& image) {
    static_assert(sizeof(Rgba) == 4);
    png_image png{};
    png.version = PNG_IMAGE_VERSION;
    png.width = static_cast<png_uint_32>(image.width());
    png.height = static_cast<png_uint_32>(image.height());
    png.format = PNG_FORMAT_RGBA;
    png.flags = PNG_IMAGE_FLAG_FAST;
    if (image.pixels().empty()) {
        detail::refuse_file(path, "cannot be written: the image has no pixels");
    }
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png); // NOLINT: libpng's macro
    std::vector<char> bytes(size);
    if (png_image_write_to_memory(&png, bytes.data(), &size, 0, image.pixels().data(), 0,
                                  nullptr) == 0) {
        detail::refuse_file(path, "cannot be written: ", static_cast<const char*>(png.message));
    }
    write_text(path, {bytes.data(), size});
}

} // namespace ionfold::io
