"""liblist and the programs, as someone outside the checkout gets them."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from neovim_user import Neovim
from support import BIN, SOURCE, Case, wait_until

sys.path.append(str(SOURCE / "tests/compat"))
import headers  # noqa: E402

EXAMPLES = SOURCE / "liblist/examples"
# These tests are about what is found and linked, so they compile the cheapest way.
QUICK = ["-GNinja", "-DCMAKE_BUILD_TYPE=None"]
CONSUMER = """
cmake_minimum_required(VERSION 3.18)
project(consumer C)
{}
add_executable(two_replicas two_replicas.c)
target_link_libraries(two_replicas PRIVATE liblist::list)
"""


def run(*command, **variables):
    """Unlike `User.run`, it leaves a build the time that it needs."""
    done = subprocess.run([str(word) for word in command], env={**os.environ, **variables},
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, f"{done.args}:\n{done.stdout}"
    return done.stdout


class Outside(Case):
    def build(self, source, *options, **variables):
        build = self.directory / "build"
        run("cmake", "-S", source, "-B", build, *QUICK, *options, **variables)
        run("cmake", "--build", build, "--parallel", os.cpu_count(), **variables)
        return build

    def assert_programs_coedit_a_file(self, programs):
        ann, bob = self.user("ann"), self.user("bob")
        relay = ann.spawn(programs / "coedit-relay", "--listen", "127.0.0.1:0")
        url = relay.wait_for_output(r"listening on (\S+)\n").group(1)
        ann.write("notes.txt", "één\n")
        ann.run(programs / "coedit", "--sync", "--relay", url, "notes.txt")
        link = ann.run(programs / "coedit", "--link", "notes.txt").stdout.strip()
        editors = [ann.terminal(programs / "coedit", "notes.txt"),
                   bob.terminal(programs / "coedit", link, "notes.txt")]
        for editor, word in zip(editors, ["[from ann]", "[from bob]"]):
            editor.wait_for("één")
            editor.type(word)
        for editor in editors:
            editor.wait_for("[from ann]")
            editor.wait_for("[from bob]")
        for editor in editors:
            editor.press("C-s", "C-q")
            self.assertEqual(editor.wait(), 0)
        self.assertEqual(ann.read("notes.txt"), bob.read("notes.txt"))
        self.assertRegex(ann.read("notes.txt"), r"^(\[from (ann|bob)\]){2}één\n$")


class DebTest(Outside):
    """The .deb of the build under test, unpacked into a root of its own."""

    @classmethod
    def setUpClass(cls):
        directory = tempfile.TemporaryDirectory(prefix="coedit-deb-")
        cls.addClassCleanup(directory.cleanup)
        run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", directory.name)
        cls.deb, = Path(directory.name).glob("*.deb")
        run("dpkg-deb", "--extract", cls.deb, f"{directory.name}/root")
        cls.prefix = Path(directory.name, "root/usr")
        cls.libraries = next(cls.prefix.rglob("liblist.so")).parent

    def test_it_depends_on_the_package_of_every_library_that_it_links_or_loads(self):
        depends = run("dpkg-deb", "--field", self.deb, "Depends")
        binaries = [*(self.prefix / "bin").iterdir(), *self.libraries.glob("*.so")]
        needed = set(re.findall(r"NEEDED\s+(\S+)", run("objdump", "-p", *binaries)))
        linked = re.findall(r"/\S+", run("ldd", BIN / "coedit-relay"))
        mapped = re.findall(r"/\S+\.so\S*", Path(f"/proc/{self.relay().pid}/maps").read_text())
        needed |= {path.name for path in {*map(Path, mapped)} - {Path(p).resolve() for p in linked}}
        owners = run("dpkg", "--search", *(f"*/{name}" for name in needed - {"liblist.so.0"}))
        packages = set(re.findall(r"(?m)^([^:\s]+):\w+: ", owners))
        self.assertIn("libzstd1", packages)
        self.assertEqual(packages - set(re.split(r"[\s,]+", depends)), set())
        self.assertNotIn("-dev", depends)

    def test_its_programs_coedit_a_file(self):
        self.assert_programs_coedit_a_file(self.prefix / "bin")

    def test_neovim_finds_its_plug_in(self):
        ann = self.user("ann")
        ann.env.update(PATH=f"{self.prefix}/bin:/usr/bin:/bin", LD_LIBRARY_PATH=self.libraries,
                       XDG_DATA_DIRS=f"{self.prefix}/share")
        neovim = Neovim(self, ann, ann.write("notes.txt", "one\n"), plug_in=None)
        link = neovim.share()
        neovim.keys("otwo<Esc>")
        wait_until(lambda: ann.cat(link) == "one\ntwo\n", "the edit")
        neovim.command("help :CoeditShare")
        self.assertEqual(neovim.quit(":qa!<CR>"), 0)

    def test_the_libraries_export_what_their_headers_declare_and_no_more(self):
        for library in ("liblist", "liblist-net"):
            declared = {item.name for header in headers.read_all() for item in header.items
                        if item.kind == "function" and header.library == library}
            symbols = run("nm", "-D", "--defined-only", "-j", self.libraries / f"{library}.so.0")
            self.assertEqual(set(symbols.split()), declared)
            # An archive cannot hide its names, so they must keep out of a program's way.
            symbols = run("nm", "-g", "--defined-only", "-j", self.libraries / f"{library}.a")
            self.assertEqual(re.findall(r"(?m)^(?!ll_)[a-zA-Z]\w*$", symbols), [])

    def test_liblist_links_libc_and_libzstd_only(self):
        needed = re.findall(r"NEEDED\s+(\w+)", run("objdump", "-p", self.libraries / "liblist.so"))
        self.assertEqual(sorted(needed), ["libc", "libzstd"])

    def test_each_header_compiles_alone_as_strict_c11_and_as_cpp(self):
        installed = sorted((self.prefix / "include/liblist").iterdir())
        self.assertEqual({path.name for path in installed},
                         {header.name for header in headers.read_all()})
        for compiler in (["cc", "-xc", "-std=c11", "-Wstrict-prototypes"],
                         ["c++", "-xc++", "-std=c++11"], ["c++", "-xc++", "-std=c++20"]):
            run(*compiler, "-pedantic-errors", "-Wall", "-Wextra", "-Wconversion", "-Werror",
                "-fsyntax-only", f"-I{self.prefix}/include", *installed)

    def compile(self, example, *query, compiler="cc"):
        flags = run("pkg-config", "--cflags", "--libs", *query,
                    PKG_CONFIG_PATH=f"{self.libraries}/pkgconfig")
        if "--static" in query:
            flags = re.sub(r"-l(list\S*)", r"-l:lib\1.a", flags)
        program = self.directory / example
        run(compiler, shutil.copy(EXAMPLES / f"{example}.c", self.directory), "-o", program,
            *flags.split())
        return program

    def test_a_consumer_builds_by_pkg_config(self):
        run(self.compile("two_replicas", "liblist"), LD_LIBRARY_PATH=self.libraries)
        run(self.compile("two_replicas", "liblist", compiler="c++"), LD_LIBRARY_PATH=self.libraries)
        run(self.compile("two_replicas", "--static", "liblist"))
        ann = self.user("ann")
        ann.run(self.compile("bot", "--static", "liblist-net"), status=2)
        ann.env["LD_LIBRARY_PATH"] = self.libraries
        ann.run(self.compile("bot", "liblist-net"), status=2)

    def test_a_consumer_builds_by_find_package(self):
        source = shutil.copytree(EXAMPLES, self.directory / "examples")
        with open(source / "CMakeLists.txt", "a") as project:
            project.write("find_package(liblist 0.1 REQUIRED COMPONENTS net)\n"
                          "add_executable(static_bot bot.c)\n"
                          "target_link_libraries(static_bot liblist::net_static)\n")
        build = self.build(source, f"-DCMAKE_PREFIX_PATH={self.prefix}")
        run(build / "two_replicas")
        ann = self.user("ann")
        ann.write("notes.txt", ":wave:")
        ann.coedit("--sync", "--relay", self.relay().url, "notes.txt")
        link = ann.link("notes.txt")
        ann.spawn(build / "bot", env={"COEDIT_LINK": link})
        wait_until(lambda: ann.cat(link) == "👋", "the bot, on the shared libraries")


class SourceTest(Outside):
    """From git, so these see what is committed."""

    def setUp(self):
        super().setUp()
        if not (SOURCE / ".git").exists():
            self.skipTest("this is not a git checkout")

    def clone(self):
        run("git", "clone", "--quiet", SOURCE.as_uri(), self.directory / "clone")
        return self.directory / "clone"

    def only_zstd(self):
        """An environment in which pkg-config knows no other library."""
        folder = Path(run("pkg-config", "--variable=pcfiledir", "libzstd").strip())
        shutil.copy(folder / "libzstd.pc", self.directory)
        return {"PKG_CONFIG_LIBDIR": self.directory, "PKG_CONFIG_PATH": ""}

    def consume(self, recipe):
        shutil.copy(EXAMPLES / "two_replicas.c", self.directory)
        (self.directory / "CMakeLists.txt").write_text(CONSUMER.format(recipe))
        build = self.build(self.directory, **self.only_zstd())
        run(build / "two_replicas")
        run("cmake", "--install", build, "--prefix", self.directory / "prefix")
        self.assertFalse((self.directory / "prefix").exists())

    def test_a_consumer_builds_by_fetch_content(self):
        commit = run("git", "-C", SOURCE, "rev-parse", "HEAD").strip()
        self.consume("include(FetchContent)\n"
                     f"FetchContent_Declare(liblist GIT_REPOSITORY {SOURCE.as_uri()}"
                     f" GIT_TAG {commit})\nFetchContent_MakeAvailable(liblist)")

    def test_a_consumer_builds_by_add_subdirectory_of_liblist(self):
        shutil.copytree(SOURCE / "liblist", self.directory / "liblist")
        self.consume("add_subdirectory(liblist)")

    def test_liblist_builds_and_installs_alone(self):
        source = shutil.copytree(SOURCE / "liblist", self.directory / "liblist")
        prefix = self.directory / "prefix"
        run("cmake", "--install", self.build(source, **self.only_zstd()), "--prefix", prefix)
        shutil.rmtree(self.directory / "build")
        run(self.build(source / "examples", f"-DCMAKE_PREFIX_PATH={prefix}") / "custom_transport")

    def test_the_programs_of_a_fresh_clone_coedit_a_file(self):
        self.assert_programs_coedit_a_file(self.build(self.clone(), "-DCOEDIT_TESTS=OFF") / "bin")
