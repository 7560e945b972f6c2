"""ll-replay tells right from wrong, on files made here."""

import gzip
import json
import random

from support import BIN, Case

HISTORY = """\
history typing 2
ins 1 0 añb
send 1 2
recv 1 2
del 1 1 1
ins 2 2 😊 x
send 1 2
send 2 1
recv 1 2
recv 2 1
text 1 a😊 xb
text 2 a😊 xb
send 1 2
send 2 1
recv 1 2
recv 2 1
end
"""


def crowd(agents, txns):
    """Each agent types only behind its own bracket, so every position can be worked out."""
    rng = random.Random(1)
    brackets = [f"[{agent}]" for agent in range(agents)]
    made = [{"agent": 0, "parents": [], "patches": [[0, 0, "".join(brackets)]]}]
    # For each txn and each agent: that agent's latest txn among its ancestors, and its text.
    pasts = [[(0, "")] * agents]
    latest = [0] * agents
    for index in range(1, txns):
        agent = rng.randrange(agents if rng.random() < 0.5 else 3)
        parents = sorted({latest[agent], *rng.sample(range(index), rng.random() < 0.3)})
        past = [max(seen) for seen in zip(*(pasts[parent] for parent in parents))]
        start = len("".join(brackets[:agent + 1])) + sum(len(text) for _, text in past[:agent])
        text, patches = past[agent][1], []
        for _ in range(rng.choice([0, 1, 1, 9])):
            at = rng.randint(0, len(text))
            deleted, inserted = rng.randint(0, min(2, len(text) - at)), rng.choice(["é", "ab😊"])
            text = text[:at] + inserted + text[at + deleted:]
            patches.append([start + at, deleted, inserted])
        past[agent] = (index, text)
        latest[agent] = index
        pasts.append(past)
        made.append({"agent": agent, "parents": parents, "patches": patches})
    end = "".join(brackets[agent] + pasts[latest[agent]][agent][1] for agent in range(agents))
    return {"kind": "concurrent", "numAgents": agents, "txns": made, "endContent": end}


class Replay(Case):
    def replay(self, name, content, passed, failed):
        user = self.user("user")
        done = user.run(BIN / "ll-replay", user.write(name, content), status=int(failed > 0))
        self.assertEqual(done.stdout, f"{passed} passed, {failed} failed\n")
        return done.stderr

    def test_each_history_counts_by_itself(self):
        wrong = HISTORY.replace("typing", "wrong").replace("text 2 a", "text 2 A")
        errors = self.replay("three.hist", HISTORY + wrong + HISTORY, 2, 1)
        self.assertIn("line 29: history wrong: the text differs from byte 0", errors)

    def test_history_that_ends_with_a_tombstone_fails(self):
        errors = self.replay("a.hist", "history a 2\nins 1 0 x\ndel 1 0 1\nend\n", 0, 1)
        self.assertIn("still holds 1 tombstones", errors)

    def test_sequential_trace_must_reach_its_end_content(self):
        trace = {"startContent": "añb", "endContent": "a\0😊b!", "txns": [
            {"patches": [[3, 0, "!"], [1, 1, "\0😊", "an extra field"]]}, {"patches": []}]}
        self.replay("right.json.gz", gzip.compress(json.dumps(trace).encode()), 1, 0)
        self.replay("wrong.json", json.dumps({**trace, "endContent": "a\0😊b"}), 0, 1)

    def test_concurrent_trace_with_hundreds_of_agents(self):
        trace = crowd(agents=300, txns=2000)
        self.replay("right.json", json.dumps(trace), 1, 0)
        self.replay("wrong.json", json.dumps({**trace, "endContent": ""}), 0, 1)

    def test_bad_files_fail_with_the_cause(self):
        def trace(**txn):
            return json.dumps({"kind": "concurrent", "endContent": "", "txns": [
                {"agent": 0, "parents": [], "patches": [], **txn}]})

        for name, content, cause in [
            ("a.json", "{", "not JSON"),
            ("a.json", "[]", "not a trace"),
            ("a.json", trace(parents=[0]), "earlier txns as parents"),
            ("a.json", trace(patches=[[-1, 0, ""]]), "a patch must be"),
            ("a.json", trace(patches=[[1, 0, "x"]]), "txn 0"),
            ("a.hist", "", "no history"),
            ("a.hist", "history a 2\nins 3 0 x\nend\n", "from 1 to 2"),
            ("a.hist", "history a 2\nrecv 1 2\nend\n", "no message"),
            ("a.hist", "history a 2\n", 'no "end"'),
        ]:
            with self.subTest(content):
                self.assertIn(cause, self.replay(name, content, 0, 1))

    def test_no_file_is_wrong_usage(self):
        self.assertIn("usage", self.user("user").run(BIN / "ll-replay", status=2).stderr)
