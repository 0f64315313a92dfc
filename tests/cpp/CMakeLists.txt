add_executable(statkern_driver driver.cpp workloads.cpp)
target_link_libraries(statkern_driver PRIVATE statkern::kernels)
