"""One bird of a flock. It steers towards the others, and heeds their cries.

Usage: bird.py INDEX COUNT STEPS FOLDER
"""

import random
import sys
from dataclasses import dataclass, field
from pathlib import Path

import drc

COHESION, ALIGNMENT, DRAG = 0.01, 0.05, 0.98
PULL = {"Food": 0.02, "Hawk": -0.03}


@dataclass
class Bird:
    place: complex
    velocity: complex = 0j
    # The last that it saw of each other bird.
    others: dict[str, tuple[complex, complex]] = field(default_factory=dict)

    def fly(self) -> None:
        for place, velocity in self.others.values():
            self.velocity += COHESION * (place - self.place)
            self.velocity += ALIGNMENT * (velocity - self.velocity)
        self.velocity = DRAG * self.velocity + complex(random.gauss(0, 0.1), random.gauss(0, 0.1))
        self.place += self.velocity


def vector(point: complex) -> list[float]:
    return [point.real, point.imag]


def main(index: int, count: int, steps: int, folder: Path) -> None:
    name, model = f"bird{index}", Path(__file__).with_name("flock.xml")
    random.seed(index)
    with drc.join("Flock", name, fom=model, lookahead=1) as federate:
        birds, cries = federate.subscribe("Bird"), federate.subscribe("Cry")
        me, cry = federate.publish("Bird").register(name), federate.publish("Cry")
        federate.meet(f"bird{other}" for other in range(count))

        with open(folder / f"{name}.csv", "w") as log:
            # A new life jumps from here to its last checkpoint.
            bird = federate.restore() or Bird(place=complex(10 * index, 0))
            while federate.time < steps:
                motion = {"Place": vector(bird.place), "Velocity": vector(bird.velocity)}
                me.update({"Motion": motion}, at=federate.time + 1)
                if random.random() < 0.1:
                    cause = random.choice(list(PULL))
                    cry.send({"Cause": cause, "Place": vector(bird.place)}, at=federate.time + 1)

                step = federate.advance_by(1)
                for seen in step.reflected(birds):
                    place, velocity = seen["Motion"]["Place"], seen["Motion"]["Velocity"]
                    bird.others[seen.object.name] = complex(*place), complex(*velocity)
                for heard in step.received(cries):
                    bird.velocity += PULL[heard["Cause"]] * (complex(*heard["Place"]) - bird.place)
                bird.fly()
                print(step.time, bird.place.real, bird.place.imag, sep=",", file=log)
                federate.checkpoint_if_due(bird)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), Path(sys.argv[4]))
