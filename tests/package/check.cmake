# Builds the outside project in each of the three ways, and runs the README's first C++ block.

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${work} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(work ${BUILD}/package-test)
file(REMOVE_RECURSE ${work})
file(READ ${SOURCE}/README.md readme)
string(REGEX MATCH "```cpp\n([^`]*)```" block "${readme}")
file(WRITE ${work}/readme.cpp "${CMAKE_MATCH_1}")

run(${CMAKE_COMMAND} --install ${BUILD} --prefix ${work}/prefix)
foreach(how find_package add_subdirectory FetchContent)
  run(${CMAKE_COMMAND} -S ${SOURCE}/tests/package -B ${how} -G ${GENERATOR} -DHOW=${how}
      -DCMAKE_CXX_COMPILER=${COMPILER} -DSOURCE=${SOURCE} -DCMAKE_PREFIX_PATH=${work}/prefix
      -DREADME_PROGRAM=${work}/readme.cpp --no-warn-unused-cli)
  run(${CMAKE_COMMAND} --build ${how} --target with_io)
  run(${work}/${how}/with_io)
endforeach()
run(${CMAKE_COMMAND} --build find_package --target readme)
run(${work}/find_package/readme)
