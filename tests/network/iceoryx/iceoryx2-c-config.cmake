# The test scripts put this folder on CMAKE_PREFIX_PATH, as a ROS 2 machine does with iceoryx.
message(FATAL_ERROR "The build of Cyclone DDS looked for iceoryx, and would fail where that is installed.")
