cmake_minimum_required(VERSION 3.20)
project(ball_bringup NONE)

find_package(ament_cmake REQUIRED)

# The real path, so that this package may itself be linked into another workspace.
file(REAL_PATH "${CMAKE_CURRENT_SOURCE_DIR}" here)
get_filename_component(repository "${here}/../../.." ABSOLUTE)
install(DIRECTORY "${repository}/launch" "${repository}/config"
  DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

ament_package()
