#pragma once

// Steps between the file and the method. Each is a row source over another, and copies no matrix.

#include "ionfold/preprocess/pipeline.hpp"
