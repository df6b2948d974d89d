# The colcon build: messages, library, kernels and nodes. pip uses setup.py.
cmake_minimum_required(VERSION 3.18)
project(ghost_filter)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# Messages. This installs a Python package of our name, into which the rest goes.
file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  # No dependent needs numpy's headers from us, and CMake refuses to export a venv in the checkout.
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
endif()
ament_get_python_install_dir(python_dir)
set(package_dir "${python_dir}/${PROJECT_NAME}")

# Library
install(DIRECTORY ghost_filter/ DESTINATION "${package_dir}"
  PATTERN "*.pyc" EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "*.cpp" EXCLUDE PATTERN "*.hpp" EXCLUDE)
install(DIRECTORY config/ DESTINATION "${package_dir}/presets")
install(DIRECTORY msg/ DESTINATION "${package_dir}/definitions")
# install() leaves rosidl's empty __init__.py in place if it is as old as ours.
install(CODE "execute_process(COMMAND \"${CMAKE_COMMAND}\" -E copy_if_different
  \"${PROJECT_SOURCE_DIR}/ghost_filter/__init__.py\"
  \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}/__init__.py\")")

# Kernels, with the flags of setup.py: optimised whatever the build type.
execute_process(COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG QUIET HINTS "${pybind11_from_pip}")
function(add_kernels name source) # further arguments are compiler flags
  pybind11_add_module(${name} NO_EXTRAS ghost_filter/kernels/native/${source})
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_definitions(${name} PRIVATE NDEBUG)
  target_compile_options(${name} PRIVATE -O3 -fno-math-errno ${ARGN})
  install(TARGETS ${name} LIBRARY DESTINATION "${package_dir}/kernels")
endfunction()
if(pybind11_FOUND)
  add_kernels(_native module.cpp)
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    add_kernels(_native_avx2 module_avx2.cpp -mavx2 -mfma)
    add_kernels(_native_avx512 module_avx512.cpp -mavx512dq -mfma)
  endif()
else()
  message(WARNING "pybind11 is missing, so the slower NumPy kernels will run: install pybind11-dev")
endif()

# Nodes
function(install_node executable module)
  set(script "${PROJECT_BINARY_DIR}/executables/${executable}")
  configure_file(tools/executable.py.in "${script}" @ONLY)
  install(PROGRAMS "${script}" DESTINATION "lib/${PROJECT_NAME}")
endfunction()
install_node(ghost_filter_node node)
install_node(simulated_driver simulated_driver)
install_node(replay replay)

install(DIRECTORY config launch DESTINATION "share/${PROJECT_NAME}" PATTERN "*.pyc" EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
