"""Programs written against a release keep working, and whatever it stored keeps opening."""

import shutil
import sys

from support import BIN, SOURCE, Case

sys.path.append(str(SOURCE / "tests/compat"))
import generated  # noqa: E402
import headers  # noqa: E402
import samples  # noqa: E402
import surface  # noqa: E402

ADVICE = f"run {generated.COMMAND}; see docs/compatibility.md"


class SurfaceTest(Case):
    maxDiff = None

    def test_nothing_recorded_is_changed_or_gone(self):
        self.assertEqual(surface.lost(surface.current(headers.read_all(), BIN.parent)), [])

    def test_everything_public_is_recorded(self):
        facts = surface.current(headers.read_all(), BIN.parent)
        self.assertEqual(sorted(set(facts) - set(surface.recorded())), [], ADVICE)

    def test_what_is_generated_from_the_headers_is_current(self):
        for path, content in generated.files(headers.read_all()).items():
            self.assertTrue(path.read_text() == content, f"{path} is stale: {ADVICE}")

    def test_a_change_to_a_header_loses_a_fact_exactly_if_it_breaks_programs(self):
        def facts(source):
            path = self.directory / "sample.h"
            path.write_text(source)
            return {fact for item in headers.read(path).items for fact in surface.facts_of(item)}

        source = """
            #define LL_MOST 5
            typedef enum ll_e { LL_A = 0, LL_B = 1 } ll_e;
            typedef struct ll_fixed { int x; } ll_fixed;
            typedef struct ll_sized { size_t size; int y; char z; } ll_sized;
            LL_API int ll_f(const ll_fixed *name, void (*callback)(int n));"""
        for old, new, breaks in [
                ("5", "6", True), ("B = 1", "B = 2", True), ("int x;", "int x; int w;", True),
                ("int y; char z;", "char z; int y;", True), ("int y", "long y", True),
                ("const ", "", True), ("(int n)", "(long n)", True), ("ll_f(", "ll_g(", True),
                ("B = 1", "B = 1, LL_C = 2", False), ("char z;", "char z; int w;", False),
                ("*name", "*other", False)]:
            with self.subTest(new):
                self.assertEqual(bool(facts(source) - facts(source.replace(old, new))), breaks)


class SamplesTest(Case):
    def each(self, kind):
        """A user of their own and a copy of the sample, for each release."""
        self.assertTrue((samples.CURRENT / kind).exists(), ADVICE)
        for sample in sorted(samples.FOLDER.glob(f"*/{kind}")):
            user = self.user(f"{kind}-{sample.parent.name}")
            shutil.copytree(sample, user.home, dirs_exist_ok=True)
            yield user

    def each_editor(self, kind):
        for user in self.each(kind):
            shutil.copytree(user.home / "folder", samples.state_folder(user))
            yield user

    def test_updates_snapshots_marks_states_and_journals_open_whole(self):
        for user in self.each("library"):
            self.assertEqual(user.run(BIN / "ll-samples", "read").stdout, user.read("report"))

    def test_an_editors_state_keeps_its_text_and_link(self):
        for user in self.each_editor("editor-sharing"):
            (user.home / samples.FILE_NAME).unlink()
            self.assertEqual(user.cat(samples.FILE_NAME), user.read("text"))
            self.assertEqual(user.link(samples.FILE_NAME), user.read("link"))

    def test_an_editors_state_goes_on_taking_edits(self):
        for user in self.each_editor("editor-alone"):
            typed = int(user.status(samples.FILE_NAME)["typed"])
            text = user.read("text") + "\nmoré"
            user.write(samples.FILE_NAME, samples.on_disk(text))
            user.coedit("--sync", samples.FILE_NAME)
            self.assertEqual(user.cat(samples.FILE_NAME), text)
            self.assertGreater(typed, 0)
            self.assertEqual(int(user.status(samples.FILE_NAME)["typed"]), typed + 5)

    def test_a_relays_store_serves_its_links_and_takes_edits(self):
        for user in self.each("relay"):
            relay = self.relay(store=user.home / "store")
            link, view_link = (relay.url.rstrip("/") + path for path in user.read("links").split())
            self.assertEqual(user.cat(view_link), user.read("text"))
            user.coedit("--sync", link, "copy.txt")
            user.write("copy.txt", b"new " + (user.home / "copy.txt").read_bytes())
            user.coedit("--sync", "copy.txt")
            self.assertEqual(user.cat(view_link), "new " + user.read("text"))
