# find_package(drc) gives these targets:
#
#   drc::rti13            HLA 1.3, in `class RTI`
#   drc::rti13_dlc        HLA 1.3, in `namespace rti13`
#   drc::rti1516          IEEE 1516-2000
#   drc::rti1516_oldabi   The same, for code that is built with the std::string of GCC 4
#   drc::rti1516e         IEEE 1516-2010
#   drc::rti1516e_oldabi  The same, for code that is built with the std::string of GCC 4
#   drc::rti1516_2025     HLA 4

get_filename_component(_drc_root "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

function(_drc_import name library edition)
  if(NOT TARGET drc::${name})
    add_library(drc::${name} SHARED IMPORTED)
    set_target_properties(drc::${name} PROPERTIES
      IMPORTED_LOCATION "${_drc_root}/lib/lib${library}.so"
      IMPORTED_SONAME "lib${library}.so"
      INTERFACE_INCLUDE_DIRECTORIES "${_drc_root}/include/${edition}"
      INTERFACE_COMPILE_DEFINITIONS "${ARGN}")
    # The older editions also serve C++98.
    if(edition MATCHES "^1516.")
      set_target_properties(drc::${name} PROPERTIES INTERFACE_COMPILE_FEATURES cxx_std_11)
    endif()
  endif()
endfunction()

_drc_import(rti13 rti13_wide 13)
_drc_import(rti13_dlc rti13_dlc 13_dlc)
_drc_import(rti1516 rti1516 1516)
_drc_import(rti1516_oldabi rti1516_oldabi 1516 _GLIBCXX_USE_CXX11_ABI=0)
_drc_import(rti1516e rti1516e 1516e)
_drc_import(rti1516e_oldabi rti1516e_oldabi 1516e _GLIBCXX_USE_CXX11_ABI=0)
_drc_import(rti1516_2025 rti1516_2025 1516_2025)

unset(_drc_root)
