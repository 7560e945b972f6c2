"""Typing through HAProxy and three relays, while relays and then the primary are killed."""

import os
import random
from itertools import count

from support import wait_until
from support.cluster import Balancer, ClusterCase, health, store_url, wait_healthy
from support.room import metric

KILLS = int(os.environ.get("COEDIT_KILLS", "3"))
ROOMS, TYPISTS = 2, 3


class Typist:
    """Types characters that nobody else does, so that each one's fate can be told."""

    characters = count(0x20000)

    def __init__(self, room, link):
        self.room = room
        self.link = link
        self.typed = ""

    def type(self):
        self.typed += chr(next(self.characters))
        self.room.type(self.typed[-1])

    def acknowledged(self):
        return self.typed[:max(0, len(self.typed) - self.room.state().unsent)]


class Failover(ClusterCase):

    def setUp(self):
        super().setUp()
        self.standby = self.postgres.add_standby()
        self.addCleanup(self.standby.close)
        # The standby comes first, and must be passed over while it is one.
        self.store = store_url(self.database, self.standby.port, self.postgres.port)
        token = self.directory / "token"
        self.all = self.relays(3, "--trust-proxy", "--token-file", token, "--public-metrics",
                               "--commit-interval", "20ms")
        self.balancer = Balancer(self, self.all)
        self.typists = []
        for number in range(ROOMS):
            room, link = self.share(self.balancer.url, ">", f"first{number}",
                                    token.read_text().strip())
            self.typists.append(Typist(room, link))
            for other in range(1, TYPISTS):
                self.typists.append(Typist(self.join(link, f"other{number}{other}"), link))

    def type_until(self, condition):
        def typing():
            for typist in self.typists:
                typist.type()
            return condition()
        wait_until(typing, lambda: [typist.room.state() for typist in self.typists])

    def type_until_all_are_acknowledged_anew(self):
        marks = {typist: len(typist.typed) + 5 for typist in self.typists}
        self.type_until(lambda: all(len(typist.acknowledged()) > mark
                                    for typist, mark in marks.items()))

    def assert_stored(self, acknowledged):
        links = {typist.link for typist in self.typists}
        stored = {link: set(self.stored_text(link)) for link in links}
        for typist, characters in acknowledged.items():
            self.assertEqual(set(characters) - stored[typist.link], set())

    def acknowledged(self):
        return {typist: typist.acknowledged() for typist in self.typists}

    def test_no_acknowledged_edit_is_lost_and_all_converge(self):
        chance = random.Random(3)
        self.type_until_all_are_acknowledged_anew()
        self.assertTrue(all(metric(relay, "admitted_total") > 0 for relay in self.all))
        for _ in range(KILLS):
            victim = chance.choice([each for each in self.all if metric(each, "rooms_loaded")])
            self.type_until(lambda: chance.random() < 0.3)
            victim.kill()
            self.assert_stored(self.acknowledged())
            victim.start()
            self.type_until_all_are_acknowledged_anew()

        self.postgres.kill()
        self.type_until(lambda: all(health(relay)[0] == 503 for relay in self.all))
        self.type_until(lambda: "No server" in health(self.balancer)[1])
        late = self.room("late", viewer=True)
        late.connect(self.typists[0].link)
        late.wait_for(state="offline")
        acknowledged = self.acknowledged()
        # Held still, so that nothing that was lost can be stored again before it is missed.
        for relay in self.all:
            relay.pause()
        self.standby.promote()
        self.assert_stored(acknowledged)
        for relay in self.all:
            relay.resume()
        self.type_until_all_are_acknowledged_anew()
        wait_healthy(*self.all)

        for typist in self.typists:
            typist.room.wait_stored()
        for typist in self.typists:
            text = self.stored_text(typist.link)
            typed = [each.typed for each in self.typists if each.link == typist.link]
            self.assertEqual(sorted(text), sorted(">" + "".join(typed)))
            self.assertEqual("".join(each for each in text if each in typist.typed), typist.typed)
            typist.room.wait_text(text)
            others = TYPISTS - (typist.link != self.typists[0].link)
            typist.room.wait(lambda state: len(state.peers) == others)
        late.wait_text(self.typists[0].room.text())
