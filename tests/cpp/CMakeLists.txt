add_executable(statkern_driver driver.cpp released_spellings.cpp workloads.cpp)
target_link_libraries(statkern_driver PRIVATE statkern::kernels)
