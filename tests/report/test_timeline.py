import random

import pytest

import vnembed
from vnembed.model.loads import HostSlot, LinkSlot
from vnembed.model.timeline import timeline_of


def replay(stays, capacity=100):
    """Each stay is an arrival, a lifetime, a demand on the one host, and whether it is accepted."""
    requests = [
        {"id": str(i), "arrival": arrival, "lifetime": lifetime, "nodes": [{"id": "n", "demand": demand}]}
        for i, (arrival, lifetime, demand, _) in enumerate(stays)
    ]
    instance = vnembed.Instance.from_dict(
        {"substrate": {"nodes": [{"id": "h", "capacity": capacity}]}, "requests": requests}
    )
    embeddings = {str(i): vnembed.Embedding(cost=0, hosts={"n": "h"}) for i, stay in enumerate(stays) if stay[3]}
    return timeline_of(instance, vnembed.Solution(mode="online", profit=0, cost=0, embeddings=embeddings))


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_counting_at_every_tick(seed):
    pick = random.Random(seed)
    stays = [
        (pick.randint(-3, 12), pick.choice([None, 0, 1, 2, 5]), pick.uniform(0, 9), pick.random() < 0.7)
        for _ in range(pick.randint(1, 12))
    ]
    ticks = range(min(stay[0] for stay in stays), max(stay[0] for stay in stays) + 1)
    loads = {
        t: sum(demand for start, life, demand, ok in stays if ok and start <= t and (life is None or t < start + life))
        for t in ticks
    }
    before_the_end = list(loads.values())[:-1] or list(loads.values())
    mean = sum(before_the_end) / len(before_the_end)
    timeline = replay(stays)
    for moment in timeline.moments:
        arrived = [stay[3] for stay in stays if stay[0] <= moment.time]
        assert (moment.arrived, moment.accepted) == (len(arrived), sum(arrived))
        assert moment.node_utilisation == pytest.approx(loads[moment.time] / 100)
    assert timeline.acceptance == sum(stay[3] for stay in stays) / len(stays)
    assert timeline.mean_node_utilisation == pytest.approx(mean / 100)
    assert timeline.peak_node_utilisation == pytest.approx(max(loads.values()) / 100)
    assert timeline.mean_loads.get(HostSlot(0, "cpu"), 0) == pytest.approx(mean)
    assert timeline.peak_loads.get(HostSlot(0, "cpu"), 0) == pytest.approx(max(loads.values()))


def test_a_huge_load_leaves_no_rounding_behind():
    timeline = replay([(0, None, 0.1, True), (1, 1, 1e25, True), (3, 1, 0, False)], capacity=1)
    assert timeline.moments[-1].node_utilisation == 0.1


@pytest.mark.parametrize(("mode", "room"), [("duplex", 160), ("shared", 80), ("directed", 80)])
def test_utilisation_of_links_and_of_the_fullest_resource(case, mode, room):
    timeline = timeline_of(*case(mode, mode="online"))
    assert (timeline.peak_link_utilisation, timeline.mean_link_utilisation) == (16 / room, 4 / room)
    assert timeline.peak_node_utilisation == 0.95


def test_an_offline_solution_ignores_time(case):
    timeline = timeline_of(*case())
    assert len(timeline.moments) == 1
    assert timeline.mean_loads[LinkSlot(2, backward=True)] == 8


def test_no_requests():
    assert replay([]).acceptance is None
