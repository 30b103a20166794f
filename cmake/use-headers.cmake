# Gives `user` the include folders of a header-only library's target, and nothing else of it:
# Debian's xsimd target links a library `xtl` that does not exist.
function(ionfold_include_from user dependency)
  get_target_property(folders ${dependency} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    target_include_directories(${user} SYSTEM INTERFACE "$<BUILD_INTERFACE:${folders}>")
  endif()
endfunction()
