# find_package(drc) gives these targets:
#
#   drc::rti1516e         IEEE 1516-2010
#   drc::rti1516e_oldabi  The same, for code that is built with the std::string of GCC 4
#   drc::rti1516_2025     HLA 4

get_filename_component(_drc_root "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

function(_drc_import name edition)
  if(NOT TARGET drc::${name})
    add_library(drc::${name} SHARED IMPORTED)
    set_target_properties(drc::${name} PROPERTIES
      IMPORTED_LOCATION "${_drc_root}/lib/lib${name}.so"
      IMPORTED_SONAME "lib${name}.so"
      INTERFACE_INCLUDE_DIRECTORIES "${_drc_root}/include/${edition}"
      INTERFACE_COMPILE_DEFINITIONS "${ARGN}"
      INTERFACE_COMPILE_FEATURES cxx_std_11)
  endif()
endfunction()

_drc_import(rti1516e 1516e)
_drc_import(rti1516e_oldabi 1516e _GLIBCXX_USE_CXX11_ABI=0)
_drc_import(rti1516_2025 1516_2025)

unset(_drc_root)
