cmake_minimum_required(VERSION 3.16)
project(pre_trade CXX)

find_package(risk 0.1 REQUIRED)

add_executable(pre_trade pre_trade.cpp)
target_compile_features(pre_trade PRIVATE cxx_std_17)
target_link_libraries(pre_trade PRIVATE risk::risk)
