using WflGym.Environments.DClaw;

namespace WflGym.Environments.Tests.DClaw;

public sealed class LaboratoryTests
{
    private const int StepsToAFullTurn = 27;

    private static readonly (string, object) Laboratory = ("physics", "laboratory");

    // All three fingers head for one pose at each step. Eight steps turn the valve by a third.
    private static readonly (double Top, double Middle)[] Gait =
    [
        .. Enumerable.Repeat((0.3, 0.2), 3), // Push an arm.
        .. Enumerable.Repeat((-0.34, -0.3), 3), // Swing out, and back past the next one.
        .. Enumerable.Repeat((-0.34, 0.2), 2), // Reach in behind it.
    ];

    [Fact]
    public async Task A_scripted_gait_turns_the_valve_all_the_way_as_on_the_laboratorys_own_model()
    {
        await using var claw = await BuiltIn.OpenAsync("DClawFullTurn-v0", Laboratory);
        double[] original = Measurements.Of("laboratory").Gait!;
        var observation = (await claw.ResetAsync(0)).Observation;
        var angles = new List<double>();
        for (int step = 0; step < StepsToAFullTurn; step++)
        {
            var result = await claw.StepAsync(Toward(Gait[step % Gait.Length], observation));
            Assert.False(result.Truncated);
            observation = result.Observation;

            // Undoes the wrap from 2π to −2π.
            double wrapped = (double)result.Info!["valve_angle"]!;
            angles.Add(wrapped < -Math.PI ? wrapped + (2 * Math.Tau) : wrapped);
        }

        double error = angles.Zip(original, (ours, theirs) => Math.Abs(ours - theirs)).Max();
        TestContext.Current.TestOutputHelper!.WriteLine($"The largest error is {error:G2}.");
        Assert.True(angles[^1] > Math.Tau, $"The valve reached only {angles[^1]}.");
        Assert.InRange(error, 0, 1e-4);
    }

    [Theory]
    [InlineData("DClawTurn-v0")]
    [InlineData("DClawFullTurn-v0")]
    public async Task The_description_gives_the_period_and_horizon_in_force(string id)
    {
        await using var usual = await BuiltIn.OpenAsync(id);
        await using var laboratory = await BuiltIn.OpenAsync(id, Laboratory);
        await using var shorter = await BuiltIn.OpenAsync(id, ("physics", "Laboratory"), ("max_episode_steps", 40));

        Assert.Equal(TimeSpan.FromSeconds(0.1), usual.Description.ControlPeriod);
        Assert.Equal(TimeSpan.FromSeconds(0.5), laboratory.Description.ControlPeriod);
        Assert.Equal(TimeSpan.FromSeconds(0.5), shorter.Description.ControlPeriod);
        Assert.Equal(80, laboratory.Description.Horizon);
        Assert.Equal(40, shorter.Description.Horizon);
        Assert.Equal(usual.Description.ObservationSpace, laboratory.Description.ObservationSpace);
        Assert.Equal(usual.Description.ActionSpace, laboratory.Description.ActionSpace);
    }

    [Fact]
    public async Task Only_soft_limits_stop_the_joints_and_the_end_joints_are_nearly_locked()
    {
        await using var claw = await BuiltIn.OpenAsync("DClawTurn-v0", Laboratory);
        await claw.ResetAsync(0);
        StepResult result = default;
        for (int step = 0; step < 10; step++)
        {
            result = await claw.StepAsync(SpaceValue.Of(1f, -1, -1, 1, -1, -1, 1, -1, -1));
        }

        // A limit gives way by 27.5 % of the target's excess, which is itself that give plus Δq.
        double give = 0.275 / (1 - 0.275) * ClawLimits.Widest.MaxStep;
        var angles = result.Observation.Array;
        Assert.Equal(-give, angles[2], 0.01);
        Assert.InRange(angles[0], 0.7854, 0.7854 + give);
        Assert.InRange(angles[1], -0.5236 - give, -0.5236);
    }

    [Fact]
    public async Task ROBELs_randomisation_is_refused_since_it_would_replace_the_physics()
    {
        var options = BuiltIn.Options(Laboratory, ("randomize_dynamics", true));
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            BuiltIn.Catalog.OpenAsync("DClawTurn-v0", options)
        );
        Assert.Contains("physics = 'laboratory'", error.Message, StringComparison.Ordinal);
    }

    private static SpaceValue Toward((double Top, double Middle) pose, SpaceValue observation)
    {
        var goals = Claw.EachFinger(pose.Top, pose.Middle, 0);
        var changes = goals.Select((goal, joint) => (goal - observation.Array[joint]) / ClawLimits.Widest.MaxStep);
        return SpaceValue.Of<float>([.. changes.Select(change => (float)Math.Clamp(change, -1, 1))]);
    }
}
