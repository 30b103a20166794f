# An outside project, which gets the library in the way that HOW names.
cmake_minimum_required(VERSION 3.22)
project(outside LANGUAGES CXX)

if(HOW STREQUAL "find_package")
  find_package(ionfold 0.1 REQUIRED COMPONENTS io)
elseif(HOW STREQUAL "add_subdirectory")
  add_subdirectory(${SOURCE} ionfold)
else()
  include(FetchContent)
  FetchContent_Declare(ionfold SOURCE_DIR ${SOURCE})
  FetchContent_MakeAvailable(ionfold)
endif()

if(TARGET ionfold_cli OR TARGET ionfold_tests OR TARGET ionfold_benchmarks OR CMAKE_BUILD_TYPE)
  message(FATAL_ERROR "ionfold brought its programs or its build type into another project")
endif()
get_target_property(flags ionfold::ionfold INTERFACE_COMPILE_OPTIONS)
if(flags)
  message(FATAL_ERROR "ionfold forces the flags ${flags} on its users")
endif()

# Two files that both call umap() must link together.
add_executable(readme ${README_PROGRAM} second_file.cpp)
target_link_libraries(readme PRIVATE ionfold::ionfold)

add_executable(with_io with_io.cpp)
target_link_libraries(with_io PRIVATE ionfold::io)
