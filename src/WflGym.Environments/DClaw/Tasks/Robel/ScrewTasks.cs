namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>ROBEL's Screw: keep the valve turning with a goal that moves away from it.</summary>
internal static class ScrewTasks
{
    private const double SuccessMargin = 0.2;

    private static readonly RobelFamily Family = ValveEpisode.Family("Screw", horizon: 80);

    public static IReadOnlyList<ClawTask> All { get; } =
    [
        Family.Define("Fixed", "keep a valve turning at 0.5 rad/s", DrawFixed),
        .. Family.DefineRandom("keep a valve turning at a random speed", DrawRandom),
    ];

    private static ValveEpisode DrawFixed(NumpyRandom random) => new(valve: 0, goal: 0, goalSpeed: 0.5, SuccessMargin);

    private static ValveEpisode DrawRandom(NumpyRandom random)
    {
        double valve = random.Uniform(-Math.PI, Math.PI);
        double goalSpeed = random.Uniform(-0.75, 0.75);
        return new(valve, goal: valve, goalSpeed, SuccessMargin);
    }
}
