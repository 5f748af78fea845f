"""The CMake library as ESP-IDF and Zephyr would take it in.

Neither is installed. These stand-ins do with plain CMake what their sources do with a component or a module.
"""

import re
import subprocess

import pytest

import fogkit
from tests.hostsim.wavelet_models import like_the_default
from tests.needs import need_tools
from tests.responders import SENSOR, run, saved

# ESP-IDF first reads each component as a script, in which project() and add_library() are errors.
IDF_SCRIPT = """
macro(idf_component_register)
  message(STATUS registered)
  return()
endmacro()
include(${COMPONENT_DIR}/CMakeLists.txt)
"""
IDF = """
set(ESP_PLATFORM 1)
function(idf_component_register)
  cmake_parse_arguments(GIVEN "" "" "SRCS;INCLUDE_DIRS" ${ARGN})
  add_library(component STATIC ${GIVEN_SRCS})
  target_include_directories(component PUBLIC ${GIVEN_INCLUDE_DIRS})
endfunction()
"""
ZEPHYR = """
add_library(zephyr_interface INTERFACE)
macro(zephyr_library_named name)
  set(ZEPHYR_CURRENT_LIBRARY ${name})
  add_library(${name} STATIC "")
  target_link_libraries(${name} PUBLIC zephyr_interface)
endmacro()
function(zephyr_library_sources)
  target_sources(${ZEPHYR_CURRENT_LIBRARY} PRIVATE ${ARGN})
endfunction()
function(zephyr_include_directories folder)
  target_include_directories(zephyr_interface INTERFACE ${folder})
endfunction()
set(ZEPHYR_CURRENT_MODULE_DIR ${CMAKE_SOURCE_DIR}/detector)
"""


@pytest.fixture
def project(tmp_path):
    need_tools("cmake", "make")
    model = saved(like_the_default(), tmp_path)
    fogkit.export(model, tmp_path / "detector", format="cmake", prefix="left", **SENSOR)
    return tmp_path


def example_runs(project, system, folder, library):
    (project / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.20)\nproject(app C)\n{system}\nadd_subdirectory({folder})\n"
        f"add_executable(app detector/example/main.c)\ntarget_link_libraries(app {library})\n"
    )
    run(project, "cmake", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Wconversion -Werror")
    run(project, "cmake", "--build", "build")
    return subprocess.run([project / "build" / "app"]).returncode == 0


def test_it_is_an_esp_idf_component(project):
    (project / "early.cmake").write_text(IDF_SCRIPT)
    assert "registered" in run(project, "cmake", f"-DCOMPONENT_DIR={project}/detector", "-P", "early.cmake")
    assert example_runs(
        project, IDF + "set(COMPONENT_DIR ${CMAKE_SOURCE_DIR}/detector)", "detector", "component"
    )


def test_inside_another_esp_idf_component_it_is_still_a_plain_library(project):
    assert example_runs(project, IDF + "set(COMPONENT_DIR ${CMAKE_SOURCE_DIR})", "detector", "left_model")


def test_it_is_a_zephyr_module(project):
    manifest = (project / "detector/zephyr/module.yml").read_text()
    folder = re.fullmatch(r"name: left_model\nbuild:\n  cmake: (\S+)\n", manifest)[1]
    assert example_runs(project, ZEPHYR, f"detector/{folder}", "left_model")
