file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
file(GLOB simd_sources CONFIGURE_DEPENDS */*_simd.cpp)
list(REMOVE_ITEM sources ${simd_sources})

find_package(Threads REQUIRED)
add_library(statkern_kernels STATIC ${sources})
add_library(statkern::kernels ALIAS statkern_kernels)
target_compile_features(statkern_kernels PUBLIC cxx_std_20)
target_include_directories(statkern_kernels PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp>)
target_link_libraries(statkern_kernels PUBLIC Threads::Threads)

# Compiles every hot loop for one instruction set. core/simd.cpp checks for the same features.
function(add_simd_build name)
  add_library(statkern_${name} OBJECT ${simd_sources})
  target_include_directories(statkern_${name} PRIVATE ${PROJECT_SOURCE_DIR}/cpp)
  target_compile_definitions(statkern_${name} PRIVATE STATKERN_INSTRUCTION_SET=${name})
  target_compile_options(statkern_${name} PRIVATE ${ARGN})
  # The exponentials and logarithms are long chains, which GCC interleaves only when asked to.
  target_compile_options(statkern_${name} PRIVATE
                         "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
  target_sources(statkern_kernels PRIVATE $<TARGET_OBJECTS:statkern_${name}>)
endfunction()

add_simd_build(baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles([[
  #if !defined(__x86_64__) || !defined(__GNUC__)
  #error
  #endif
  int main() { return __builtin_cpu_supports("avx512bw"); }
]] STATKERN_X86_BUILDS)
if(STATKERN_X86_BUILDS)
  add_simd_build(avx2 -mavx2 -mbmi)
  add_simd_build(avx512 -mbmi -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512)
  target_compile_definitions(statkern_kernels PUBLIC STATKERN_X86_BUILDS)
endif()
