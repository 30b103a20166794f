#include <ionfold/io.hpp>
#include <ionfold/synthetic/circles.hpp>

int main() {
    ionfold::io::save("circles.imzML", ionfold::synthetic::circles({.size = 4}).data);
    ionfold::io::write_png("blank.png", ionfold::Image(2, 2));
    return ionfold::io::open("circles.imzML").spectra.rows() == 16 ? 0 : 1;
}
