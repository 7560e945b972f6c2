"""Files open as the right text and save back byte for byte."""

import itertools

from files import FILE, FileCase, append, at_once

WESTERN = "Café “naïve” €5\n\n\tsecond line\nlast"
ENCODINGS = (
    ("utf-8", "", WESTERN + "😊", []),
    ("utf-8", "\ufeff", WESTERN + "😊", []),
    ("utf-16-le", "\ufeff", WESTERN + "😊", []),
    ("utf-16-be", "\ufeff", WESTERN + "😊", []),
    ("utf-16-le", "", WESTERN, []),
    ("utf-16-be", "", WESTERN, []),
    ("cp1252", "", WESTERN, []),
    ("koi8-r", "", "Привет\n\nмир\nконец", ["--encoding", "KOI8-R"]),
    ("shift_jis", "", "マイクロ\n\n日本語\n終", ["--encoding", "shift_jis"]),
)


class Encodings(FileCase):
    def test_every_encoding_and_line_end_reads_alike_and_is_kept_by_a_save(self):
        relay = self.relay()

        def check(case):
            (codec, mark, text, options), ending = case
            name = f"{codec}-{len(mark)}-{ending.encode().hex()}.txt"

            def encoded(content):
                return (mark + content.replace("\n", ending)).encode(codec)
            ours = self.ann.write(name, encoded(text))
            self.assertEqual(self.ann.coedit("--cat", *options, name).stdout, text)
            link = self.ann.link("--relay", relay.url, *options, name)
            self.bob.coedit("--sync", link, name)
            self.assertEqual((self.bob.home / name).read_bytes(), encoded(text), name)

            self.bob.write(name, encoded("new\n" + text))
            self.bob.coedit("--sync", name)
            self.ann.coedit("--sync", name)
            self.assertEqual(ours.read_bytes(), encoded("new\n" + text), name)
            self.assertEqual(self.ann.cat(name), "new\n" + text)
        at_once(check, itertools.product(ENCODINGS, ("\n", "\r\n", "\r")))

    def test_a_peer_typing_at_the_end_leaves_the_line_ends_alone(self):
        self.ann.write(FILE, "1\r\n2")
        self.watch(self.ann)
        guest = self.open(self.bob, self.ann.link(FILE), showing="CRLF")
        guest.press("C-End", "3")
        self.wait_for_file(self.ann, "1\r\n23")

    def test_mixed_line_ends_survive_a_peers_edits_and_restarts(self):
        self.share("a\r\nb\nc\rd\r\ne\n")
        self.assertEqual(self.ann.status(FILE)["line ending"], "mixed")
        self.bob.write(FILE, "a\nB\nc\ne\n")
        self.sync(self.bob, self.ann)
        self.assertEqual(self.ann.read(FILE), "a\r\nB\nc\re\n")

    def test_converting_a_file_is_no_edit_and_leaves_other_copies_as_they_are(self):
        self.share("é\nx\n")
        self.ann.write(FILE, "\ufeffé\r\nx\r\n".encode("utf-16-le"))
        self.sync(self.ann, self.bob)
        status = self.ann.status(FILE)
        self.assertEqual((status["encoding"], status["line ending"], status["typed"]),
                         ("UTF-16LE BOM", "CRLF", "0"))
        self.assertEqual(self.bob.read(FILE), "é\nx\n")

    def test_an_assumed_encoding_is_shown_and_can_be_put_right(self):
        path = self.ann.write(FILE, "Привет\n".encode("cp1251"))
        self.assertIn("Windows-1252", self.ann.coedit("--sync", FILE).stderr)
        self.assertEqual(self.ann.status(FILE)["encoding"], "Windows-1252 (assumed)")
        self.ann.coedit("--sync", "--encoding", "windows-1251", FILE)
        self.assertEqual(self.ann.cat(FILE), "Привет\n")
        self.assertEqual(path.read_bytes(), "Привет\n".encode("cp1251"))

    def test_an_assumed_encoding_adds_no_line_to_a_failure(self):
        self.ann.write(FILE, "Привет\n".encode("cp1251"))
        done = self.ann.run("sh", "-c", f"coedit --cat {FILE} >/dev/full", status=1)
        self.assertRegex(done.stderr, r"\Acoedit: cannot write the output.*Windows-1252.*\n\Z")

    def test_a_character_that_the_encoding_lacks_gets_a_choice(self):
        self.share("café\n".encode("cp1252"))
        self.bob.write(FILE, "café\n✓\n")
        self.sync(self.bob)
        self.assert_fails(self.ann, "--sync", FILE, saying="U\\+2713.*line 2.*--utf8")
        self.assertEqual((self.ann.home / FILE).read_bytes(), b"caf\xe9\n")
        self.ann.coedit("--sync", "--utf8", FILE)
        self.assertEqual(self.ann.read(FILE), "café\n✓\n")

    def test_a_stray_byte_does_not_garble_a_utf8_file(self):
        self.share("één twéé\n")
        append(self.ann, "x")
        with open(self.ann.home / FILE, "ab") as file:
            file.write(b"\xff\n")
        self.assert_fails(self.ann, "--sync", FILE, saying="0xFF on line 2")
        self.assertEqual(self.bob.cat(self.link), "één twéé\n")
