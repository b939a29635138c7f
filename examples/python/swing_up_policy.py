"""A hand-written policy for Pendulum. Run it to serve the policy as an agent:

    python swing_up_policy.py 127.0.0.1:50053
    wflgym train Pendulum-v1 --agent-endpoint 127.0.0.1:50053 --episodes 3
"""

import math
import sys

import numpy as np

import wflgym


def swing_up(observation: np.ndarray) -> float:
    cosine, sine, speed = observation
    if cosine > 0.9:
        return -10 * math.atan2(sine, cosine) - 2 * speed
    # Push until the pendulum has the energy of standing upright.
    energy = speed**2 / 2 + 15 * (cosine - 1)
    return -energy * math.copysign(1, speed)


class SwingUp(wflgym.Policy):
    """Pump energy into the pendulum, then balance it."""

    def act(self, observation: np.ndarray, deterministic: bool) -> list[float]:
        return [swing_up(observation)]


if __name__ == "__main__":
    with wflgym.serve(agents={"swing-up": SwingUp}, listen=sys.argv[1]) as server:
        print("listening on", server.endpoint, flush=True)
        server.wait()
