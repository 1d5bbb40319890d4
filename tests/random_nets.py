"""Small nets of any shape, and their runs by the plain firing rule."""

import random

from petrisched.net import Net


def random_net(seed, kinds=("normal",), weights=(1, 1, 1, 2), prefix=""):
    rng = random.Random(seed)
    net = Net()
    places = [f"{prefix}p{n}" for n in range(rng.randint(2, 6))]
    for place in places:
        net.add_place(place, tokens=rng.choice([0, 1, 1, 2]))
    for number in range(rng.randint(2, 5)):
        transition = net.add_transition(f"{prefix}t{number}").id
        for place in rng.sample(places, rng.choice([1, 1, 2])):
            net.add_arc(place, transition, rng.choice(weights), rng.choice(kinds))
        for place in rng.sample(places, rng.choice([1, 1, 2])):
            net.add_arc(transition, place, rng.choice(weights))
    return net


def runs(net, length=4, allowed=lambda marking: True):
    """The firing sequences up to a length that stay in allowed markings, and where they end."""
    found = frontier = {(): net.marking}
    for _ in range(length):
        frontier = {
            (*run, transition): after
            for run, marking in frontier.items()
            for transition in net.enabled(marking)
            if allowed(after := net.fire(transition, marking))
        }
        found = found | frontier
    return found
