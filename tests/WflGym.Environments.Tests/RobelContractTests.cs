namespace WflGym.Environments.Tests;

public sealed class PoseFixedInProcess() : InProcess("DClawPoseFixed-v0");

public sealed class PoseRandomInProcess() : InProcess("DClawPoseRandom-v0");

public sealed class PoseRandomDynamicsInProcess() : InProcess("DClawPoseRandomDynamics-v0");

public sealed class TurnFixedInProcess() : InProcess("DClawTurnFixed-v0");

public sealed class TurnRandomInProcess() : InProcess("DClawTurnRandom-v0");

public sealed class TurnRandomDynamicsInProcess() : InProcess("DClawTurnRandomDynamics-v0");

public sealed class ScrewFixedInProcess() : InProcess("DClawScrewFixed-v0");

public sealed class ScrewRandomInProcess() : InProcess("DClawScrewRandom-v0");

public sealed class ScrewRandomDynamicsInProcess() : InProcess("DClawScrewRandomDynamics-v0");

public sealed class PoseFixedOverASocket() : OverASocket("DClawPoseFixed-v0");

public sealed class PoseRandomOverASocket() : OverASocket("DClawPoseRandom-v0");

public sealed class PoseRandomDynamicsOverASocket() : OverASocket("DClawPoseRandomDynamics-v0");

public sealed class TurnFixedOverASocket() : OverASocket("DClawTurnFixed-v0");

public sealed class TurnRandomOverASocket() : OverASocket("DClawTurnRandom-v0");

public sealed class TurnRandomDynamicsOverASocket() : OverASocket("DClawTurnRandomDynamics-v0");

public sealed class ScrewFixedOverASocket() : OverASocket("DClawScrewFixed-v0");

public sealed class ScrewRandomOverASocket() : OverASocket("DClawScrewRandom-v0");

public sealed class ScrewRandomDynamicsOverASocket() : OverASocket("DClawScrewRandomDynamics-v0");
