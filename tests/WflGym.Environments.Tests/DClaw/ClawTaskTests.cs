using System.Collections.Immutable;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Environments.DClaw.Tasks.Paper;

namespace WflGym.Environments.Tests.DClaw;

/// <summary>The paper's tasks on a claw that reports whatever the test says.</summary>
public sealed class ClawTaskTests
{
    private const double Step = Math.Tau / 30;

    private static readonly ImmutableArray<double> Zeros = [.. new double[Claw.Joints]];

    [Theory]
    [InlineData(0, 0, 0, false)]
    [InlineData(1, 1, 1, false)]
    [InlineData(-1, -1, 0, false)]
    [InlineData(2.35, 2.35, 2.35, false)]
    [InlineData(2.36, 2.36, 2.36, true)]
    [InlineData(3.14, 3.14, 3.14, true)]
    [InlineData(Math.PI, -Math.PI, Math.PI, true)]
    [InlineData(3.15, -3.1331853, 3.1331853, true)]
    [InlineData(3.92, -2.3631853, 2.3631853, true)]
    [InlineData(3.93, -2.3531853, 0, false)]
    [InlineData(-Math.PI, -Math.PI, Math.PI, true)]
    [InlineData(-3.15, 3.1331853, 3.1331853, true)]
    [InlineData(6.28, -0.0031853, 0, false)]
    [InlineData(6.29, 0.0068147, 0.0068147, false)]
    public Task The_half_turn_wraps_at_pi_and_forgives_an_overshoot(
        double valve,
        double wrapped,
        double reward,
        bool isSuccess
    ) => AssertOutcomeAsync(PaperTasks.HalfTurn, valve, wrapped, reward, isSuccess);

    [Theory]
    [InlineData(-0.01, -0.01, 0, false)]
    [InlineData(-3, -3, 0, false)]
    [InlineData(3.15, 3.15, 3.15, false)]
    [InlineData(5.49, 5.49, 5.49, false)]
    [InlineData(5.5, 5.5, 5.5, true)]
    [InlineData(6.28, 6.28, 6.28, true)]
    [InlineData(Math.Tau, -Math.Tau, 0, false)]
    [InlineData(6.29, -6.2763706, 0, false)]
    [InlineData(-6.28, -6.28, 0, false)]
    [InlineData(-6.29, 6.2763706, 6.2763706, true)]
    [InlineData(12.6, 0.0336294, 0.0336294, false)]
    public Task The_full_turn_wraps_at_two_pi_and_forgives_nothing(
        double valve,
        double wrapped,
        double reward,
        bool isSuccess
    ) => AssertOutcomeAsync(PaperTasks.FullTurn, valve, wrapped, reward, isSuccess);

    [Fact]
    public async Task The_punishment_takes_the_angles_before_the_step_and_the_range_only_clips_the_target()
    {
        var claw = new ScriptedClaw(new([0.4, -1, 0.5, 0, 0, 0, 0, 0, 0, 2], Zeros), new(Zeros, Zeros));
        var result = await PlayAsync(PaperTasks.HalfTurn, claw, [1, -1, 0.5f, 0, 0, 0, 0, 0, 0]);
        double[] expected = [0.48, -Math.PI / 3, 0.5 + (Step / 2), 0, 0, 0, 0, 0, 0];
        Assert.Equal(expected, claw.Targets, (a, b) => Math.Abs(a - b) < 1e-12);

        // 0.60944² + 1.20944² + 0.60472²
        Assert.Equal(-0.0219985, result.Reward.Minus, 1e-7);
        Assert.Equal(0, result.Reward.Plus);
    }

    [Fact]
    public async Task Narrower_limits_clip_the_step_and_the_target()
    {
        var claw = new ScriptedClaw(new(Zeros, Zeros), new(Zeros, Zeros))
        {
            Limits = new(Claw.EachFinger(-0.02, -1, -1), Claw.TaskRange, 0.1),
        };
        var result = await PlayAsync(PaperTasks.HalfTurn, claw, [-1, 1, 0.25f, 0, 0, 0, 0, 0, 0]);
        Assert.Equal([-0.02, 0.1, Step / 4], claw.Targets[..3], (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal(-0.01 * (0.01 + 0.01 + (Step * Step / 16)), result.Reward.Minus, 1e-12);
    }

    [Fact]
    public async Task The_observation_is_angles_then_speeds_then_the_valve_and_stays_in_its_space()
    {
        var diagnostics = BuiltIn.Options(("temperature", 41.0));
        var reading = new JointReading([.1, .2, .3, .4, .5, .6, .7, .8, 9, 1], [1, 2, 3, 4, 5, 6, 7, 8, -900, 10])
        {
            Diagnostics = diagnostics,
        };
        var result = await PlayAsync(PaperTasks.HalfTurn, new ScriptedClaw(reading, reading), new float[9]);
        float[] angles = [.1f, .2f, .3f, .4f, .5f, .6f, .7f, .8f, MathF.PI];
        float[] speeds = [1, 2, 3, 4, 5, 6, 7, 8, -100];
        float[] valve = [1, 10, (float)Math.Cos(1), (float)Math.Sin(1)];
        Assert.Equal(SpaceValue.Of<float>([.. angles, .. speeds, .. valve]), result.Observation);
        Assert.Same(diagnostics, result.Diagnostics);
    }

    [Fact]
    public async Task Safety_counts_are_ROBELs_and_leave_out_the_valve()
    {
        // Within 5° of a limit counts on either side of it; far beyond it does not.
        var reading = new JointReading(
            [0.40, -1.1, 1.57, 0.39, 1.14, 0, -0.56, 0, 0, 0.48],
            [1.01, -1.01, 1, 0, 0, 0, 0, 0, 0, 5]
        )
        {
            Currents = [0.2, -0.21, 0, 0, 0, 0, 0, 0, 0, 1],
        };
        var info = (await PlayAsync(PaperTasks.HalfTurn, new ScriptedClaw(reading, reading), new float[9])).Info!;
        Assert.Equal(4L, info["safety_pos_violation"]);
        Assert.Equal(2L, info["safety_vel_violation"]);
        Assert.Equal(1L, info["safety_current_violation"]);
    }

    private static async Task AssertOutcomeAsync(
        ClawTask task,
        double valve,
        double wrapped,
        double reward,
        bool isSuccess
    )
    {
        var turned = new JointReading(Zeros.SetItem(Claw.Valve, valve), Zeros);
        var result = await PlayAsync(task, new ScriptedClaw(new(Zeros, Zeros), turned), new float[9]);
        Assert.Equal(reward, result.Reward.Plus, 1e-7);
        Assert.Equal(wrapped, (double)result.Info!["valve_angle"]!, 1e-7);
        Assert.Equal(["valve_angle"], task.Description.RecordedInfo);
        Assert.Equal(wrapped, result.Observation.Array[18], 1e-6);
        Assert.Equal(isSuccess, result.Info["is_success"]);
        Assert.True(task.Description.ObservationSpace.Contains(result.Observation));
    }

    private static async Task<StepResult> PlayAsync(ClawTask task, IClaw claw, float[] action)
    {
        await using var environment = new ClawEnvironment(task.Description, task, claw);
        await environment.ResetAsync(null, null, default);
        return await environment.StepAsync(SpaceValue.Of<float>(action), default);
    }
}
