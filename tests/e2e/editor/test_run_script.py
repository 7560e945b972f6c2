"""The build step of editor/run and tests/run, on a project that takes no time."""

import os

from support import SOURCE, Case

PROJECT = """cmake_minimum_required(VERSION 3.18)
project(toy NONE)
add_custom_target(one ALL true)
add_custom_target(two ALL true)
add_custom_target(three ALL sh ${CMAKE_SOURCE_DIR}/last.sh)
add_dependencies(three one two)
"""
BUILD = ["bash", "-c", 'set -euo pipefail; source "$0"; root=$PWD builds=$PWD/out; build toy all',
         SOURCE / ".ci/setup.sh"]


class Building(Case):
    def setUp(self):
        super().setUp()
        self.ann = self.user("ann")
        self.ann.write("CMakeLists.txt", PROJECT)

    def test_a_terminal_sees_how_far_it_is(self):
        self.ann.write("last.sh", "until [ -e ~/go ]; do sleep 0.05; done\n")
        terminal = self.ann.terminal(*BUILD)
        terminal.wait_for("Building: step 2 of 3")
        self.ann.write("go", "")
        self.assertEqual(terminal.wait(), 0)

    def test_a_failure_shows_the_tools_output(self):
        self.ann.write("last.sh", "echo the cause; exit 1\n")
        done = self.ann.run(*BUILD, status=1)
        self.assertRegex(done.stderr, "(?s)the cause.*the build failed")
        self.assertEqual(done.stdout, "")

    def test_someone_elses_build_folder_is_refused_with_a_way_out(self):
        (self.ann.home / "out").mkdir()
        (self.ann.home / "out/toy").mkdir(mode=0o555)
        powerless = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
        self.assertIn("set COEDIT_BUILDS", self.ann.run(*powerless, *BUILD, status=1).stderr)
