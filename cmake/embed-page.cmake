# Joins the report's page, style and scripts in FOLDER into one text, and writes it to OUT as C++.

cmake_minimum_required(VERSION 3.22...3.31)

# Appends a module to `script` after those that it imports. All then share one scope.
function(add_module name)
  get_property(added GLOBAL PROPERTY modules)
  if(name IN_LIST added)
    return()
  endif()
  set_property(GLOBAL APPEND PROPERTY modules ${name})
  file(READ ${FOLDER}/${name} text)
  string(REGEX MATCHALL "from \"\\./[a-z_]+\\.js" imports "${text}")
  foreach(import IN LISTS imports)
    string(REPLACE "from \"./" "" import "${import}")
    add_module(${import})
  endforeach()
  string(REGEX REPLACE "import {[^}]*} from \"[^\"]*\";\r?\n" "" text "${text}")
  set(script "${script}${text}" PARENT_SCOPE)
endfunction()

add_module(main.js)
file(READ ${FOLDER}/page.css style)
file(READ ${FOLDER}/page.html page)
string(REPLACE "<link rel=\"stylesheet\" href=\"page.css\">" "<style>\n${style}</style>" page "${page}")
string(REPLACE " src=\"main.js\">" ">\n${script}" page "${page}")

# As numbers, since MSVC limits the length of a string.
string(HEX "${page}" bytes)
string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${bytes}")
file(WRITE ${OUT} "#include <string_view>
namespace cli {
std::string_view report_page() {
    static const char page[] = {${bytes}};
    return {page, sizeof page};
}
}
")
