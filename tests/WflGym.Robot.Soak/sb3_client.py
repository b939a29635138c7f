"""Stable-Baselines3's SAC under AutoRecover, as a client of the soak. It prints each call as SoakClient.cs does."""

import json
import socket
import sys
import time

import gymnasium
from stable_baselines3 import SAC

import wflgym

endpoint, task, emulator = sys.argv[1:]


def goal_writes():
    with socket.socket(socket.AF_UNIX) as pipe:
        pipe.connect(emulator)
        pipe.sendall(b"null\n")
        return json.loads(pipe.makefile().readline())["goal_writes"]


class Reporting(gymnasium.Wrapper):
    """It lies beneath AutoRecover, where the faults still show."""

    def reset(self, **arguments):
        while True:
            try:
                return self._report(False, lambda: self.env.reset(**arguments))
            except wflgym.errors.BusyError:
                time.sleep(0.25)  # The client before this one was killed, and still has the lease.

    def step(self, action):
        return self._report(True, lambda: self.env.step(action))

    def _report(self, is_step, call):
        before = goal_writes()
        line = {"IsStep": is_step, "IsSb3": True}
        try:
            result = call()
            diagnostics = self.env.diagnostics
            line["Period"] = diagnostics.get("period_seconds")
            line["ActionDelay"] = diagnostics.get("action_delay_seconds")
            line["BusRetries"] = diagnostics.get("bus_retries", 0)
            line["EndedEpisode"] = is_step and result[3]
            line["RepeatedReset"] = is_step and "reset_seconds" in diagnostics
            return result
        except wflgym.WflGymError as fault:
            line["Error"] = fault.reason.replace("_", "")
            raise
        finally:
            print(json.dumps({**line, "GoalWrites": goal_writes() - before}), flush=True)


robot = wflgym.AutoRecover(Reporting(wflgym.make(task, endpoint)))
model = SAC("MlpPolicy", robot, learning_starts=20, train_freq=(1, "episode"), gradient_steps=10, buffer_size=10_000)
print("ready", flush=True)
input()  # PyTorch takes seconds to load, so the soak starts this client ahead of its turn.
model.learn(10**9)
