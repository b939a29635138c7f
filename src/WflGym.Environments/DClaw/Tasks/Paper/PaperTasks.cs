namespace WflGym.Environments.DClaw.Tasks.Paper;

/// <summary>The paper's two valve tasks.</summary>
internal static class PaperTasks
{
    private const int Horizon = 80;

    public static ClawTask HalfTurn { get; } =
        Define(
            "DClawTurn-v0",
            "Turn a valve half a turn with three fingers: the paper's real-robot task.",
            Math.PI,
            allowsOvershoot: true
        );

    public static ClawTask FullTurn { get; } =
        Define(
            "DClawFullTurn-v0",
            "Turn a valve to just short of a full turn: the paper's simulation task.",
            Math.Tau,
            allowsOvershoot: false
        ) with
        {
            RunsOnRobot = false,
        };

    private static ClawTask Define(string id, string summary, double goal, bool allowsOvershoot)
    {
        var description = new EnvironmentDescription(id, PaperObservation.Space(goal), Claw.Actions)
        {
            Summary = summary,
            Horizon = Horizon,
            ControlPeriod = Claw.ControlPeriod,
            RecordedInfo = [ClawTask.ValveAngleInfo],
            Options = [EpisodeLength.Option(Horizon)],
            RewardKind = RewardKind.Split,
        };
        return new ClawTask(description, _ => new PaperEpisode(goal, allowsOvershoot))
        {
            Reach = JointRanges.Only(ClawStart.Zero.Fingers),
            IsThePapers = true,
        };
    }
}
