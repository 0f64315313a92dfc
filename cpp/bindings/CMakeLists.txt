find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
# NO_EXTRAS: link-time optimisation could mix code from the different instruction sets.
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE statkern_kernels)
install(TARGETS _core DESTINATION statkern)
