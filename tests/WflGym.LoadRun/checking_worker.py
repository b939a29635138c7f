"""Steps remote Pendulums beside Gymnasium's own. A lost or doubled step makes a pair differ, and ends the process."""

import sys
import time

import gymnasium
import numpy as np

import wflgym

endpoint = sys.argv[1]
sessions = int(sys.argv[2])
random = np.random.default_rng(0)
while True:
    pairs = [(wflgym.make("Pendulum-v1", endpoint=endpoint), gymnasium.make("Pendulum-v1")) for _ in range(sessions)]
    for pair in pairs:
        seed = int(random.integers(2**32))
        for env in pair:
            env.reset(seed=seed)
    for _ in range(200):
        due = time.monotonic() + 0.2
        for remote, twin in pairs:
            action = random.uniform(-2, 2, size=1)
            actual = remote.step(action)
            expected = twin.step(action)
            assert np.allclose(actual[0], expected[0], rtol=0, atol=1e-5), (actual, expected)
            assert actual[3] == expected[3], (actual, expected)
            print("step")
        sys.stdout.flush()
        time.sleep(max(0, due - time.monotonic()))
    for remote, _ in pairs:
        remote.close()
