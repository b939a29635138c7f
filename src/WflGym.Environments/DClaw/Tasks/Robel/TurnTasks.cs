namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>ROBEL's Turn: bring the valve to an angle, and hold it there.</summary>
internal static class TurnTasks
{
    private const double SuccessMargin = 0.1;
    private const double Spread = Math.PI / 3;

    private static readonly RobelFamily Family = ValveEpisode.Family("Turn", horizon: 40);

    public static IReadOnlyList<ClawTask> All { get; } =
    [
        Family.Define("Fixed", "turn a valve from 0 to 180°", DrawFixed),
        .. Family.DefineRandom("turn a valve between random angles", DrawRandom),
    ];

    private static ValveEpisode DrawFixed(NumpyRandom random) => new(valve: 0, Math.PI, goalSpeed: 0, SuccessMargin);

    private static ValveEpisode DrawRandom(NumpyRandom random)
    {
        double valve = random.Uniform(-Spread, Spread);
        double goal = Math.PI + random.Uniform(-Spread, Spread);
        return new(valve, goal, goalSpeed: 0, SuccessMargin);
    }
}
