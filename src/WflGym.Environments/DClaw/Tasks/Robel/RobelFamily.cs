namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>What the variants of one of ROBEL's tasks share (Ahn et al., arXiv 1909.11639).</summary>
/// <param name="Name">Such as "Turn".</param>
/// <param name="Observations">The observation space.</param>
/// <param name="Horizon">In steps.</param>
/// <param name="Period">Of a step.</param>
/// <param name="Rig">What it is played on.</param>
/// <param name="Reach">See <see cref="ClawTask.Reach"/>.</param>
internal sealed record RobelFamily(
    string Name,
    BoxSpace Observations,
    int Horizon,
    TimeSpan Period,
    ClawRig Rig,
    JointRanges Reach
)
{
    public ClawTask Define(string variant, string summary, Func<NumpyRandom, IClawEpisode> draw)
    {
        string[] ofValve = Rig == ClawRig.Valve ? [ClawTask.ValveAngleInfo] : [];
        var description = new EnvironmentDescription(IdOf(variant), Observations, Claw.Actions)
        {
            Summary = $"ROBEL: {summary}.",
            Horizon = Horizon,
            ControlPeriod = Period,
            RecordedInfo = [.. ofValve, .. RobelEpisode.RecordedInfo],
            Options = [EpisodeLength.Option(Horizon)],
            PreferredAgent = "wfl-q",
            RewardKind = RewardKind.Split,
        };
        return new ClawTask(description, draw) { Rig = Rig, Reach = Reach };
    }

    /// <summary>The Random variant, and the same again under random dynamics.</summary>
    public ClawTask[] DefineRandom(string summary, Func<NumpyRandom, IClawEpisode> draw) =>
        [
            Define("Random", summary, draw),
            Define("RandomDynamics", $"{summary}, under random dynamics", draw) with
            {
                HasRandomDynamics = true,
                RunsOnRobot = false,
            },
        ];

    private string IdOf(string variant) => $"DClaw{Name}{variant}-v0";
}
