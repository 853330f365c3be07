"""A bundle in the outbox must behave as its items would have, one by one."""

import random
from contextlib import closing

import pytest

from service.outputs.delivery import Courier, Refused, Unavailable
from service.store import outbox
from service.store.moving import copy_store
from service.store.outbox import Item, bundle, singly
from service.store.postgres import PostgresDatabase
from tests.unit.conftest import only_sqlite


class Picky:
    name, batch = "mqtt", 10

    def __init__(self, bad=(), down=lambda: False):
        self.bad, self.down, self.taken = set(bad), down, []

    def send(self, items):
        if self.down():
            raise Unavailable("down")
        payloads = [item.payload for item in singly(items)]
        if self.bad.intersection(payloads):
            raise Refused("no")
        self.taken += payloads


def add(database, *items):
    with database.writing() as db:
        outbox.add(db, items)


def drain(database, output, now=1000.0):
    courier = Courier(database, output, lambda _: None, lambda: now)
    while courier.step():
        pass
    with database.reading() as db:
        return courier.sent, outbox.depth(db, output.name)


@pytest.mark.parametrize("seed", range(6))
def test_all_but_the_refused_arrive_once_and_in_order(database, seed):
    rng, payloads = random.Random(seed), []
    for _ in range(12):
        own = [str(len(payloads) + k) for k in range(rng.choice([1, 2, 3, 9, 25]))]
        add(database, bundle("influxdb", own), bundle("mqtt", own, [f"t/{k}" for k in own]))
        payloads += own
    bad = rng.sample(payloads, seed)
    output, good = Picky(bad, lambda: rng.random() < 0.2), [k for k in payloads if k not in bad]
    assert drain(database, output) == (len(good), (seed, seed))
    assert output.taken == good
    assert drain(database, mended := Picky(), now=10**6) == (seed, (0, 0))
    assert mended.taken == sorted(bad, key=int)
    with database.reading() as db:
        assert outbox.depth(db, "influxdb") == (len(payloads), 0)


def test_a_bundled_result_replaces_a_refused_one(database):
    add(database, bundle("mqtt", ["a1", "b1", "c1"], ["a", "b", "c"]))
    assert drain(database, output := Picky({"a1", "b1"})) == (1, (2, 2))
    add(database, bundle("mqtt", ["b2", "c2"], ["b", "c"]))
    assert drain(database, output) == (2, (1, 1))
    drain(database, mended := Picky(), now=10**6)
    assert mended.taken == ["a1"]


@only_sqlite
def test_a_batch_is_limited_by_its_items(database):
    add(database, *[bundle("mqtt", ["x"] * 4)] * 5)
    with database.reading() as db:
        sizes = [len(singly(outbox.due(db, "mqtt", 0.0, limit))) for limit in (1, 4, 5, 99)]
    assert sizes == [4, 4, 8, 20]


@only_sqlite
def test_bundles_move_to_postgresql(database, shared_postgres):
    add(database, Item("mqtt", "0"), bundle("mqtt", ["1", "2", "3"], ["a", "b", "c"]))
    with closing(PostgresDatabase(shared_postgres.new_store())) as moved:
        copy_store(database, moved, lambda *_: None)
        add(moved, bundle("mqtt", ["4", "5"], ["d", "e"]))
        assert drain(moved, output := Picky({"2"})) == (5, (1, 1))
    assert output.taken == ["0", "1", "3", "4", "5"]
