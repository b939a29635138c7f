using WflGym.Environments;
using WflGym.Environments.DClaw.Simulation;

namespace WflGym.Identification.Tests;

public sealed class FittedOptionTests
{
    [Fact]
    public async Task The_claws_own_values_leave_its_motion_as_it_is()
    {
        double[] plain = await PlayAsync([]);
        double[] listed = await PlayAsync(new() { ["joint_damping"] = Enumerable.Repeat(0.1, 10).ToArray() });
        Assert.All(plain.Zip(listed), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
    }

    [Fact]
    public async Task A_value_changes_its_own_joint()
    {
        double[] angles = await PlayAsync(new() { ["joint_friction"] = new double[] { 0, 5, 0, 0, 0, 0, 0, 0, 0 } });
        Assert.Equal(0, angles[1], 0.01);
        Assert.InRange(angles[4], -1, -0.3);
    }

    [Fact]
    public async Task A_list_for_another_robot_is_refused()
    {
        var refusal = await Assert.ThrowsAsync<WflGymException>(() => PlayAsync(Desk.Truth));
        Assert.Contains("9 or 10 values", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Random_dynamics_are_drawn_around_the_values()
    {
        var variation = new Variation { IsRandomised = true, Joints = new((JointParameter.Friction, [0.2])) };
        var random = new NumpyRandom(0);
        double[] drawn =
        [
            .. Enumerable.Range(0, 200).Select(_ => ClawPhysics.Robel.Mechanism.Draw(variation, random)[0].Friction),
        ];
        Assert.Equal(0.1, drawn.Min(), 0.01);
        Assert.Equal(0.3, drawn.Max(), 0.01);
    }

    private static async Task<double[]> PlayAsync(Dictionary<string, object?> options)
    {
        await using var claw = await new EnvironmentCatalog(BuiltInEnvironments.All).OpenAsync("DClawTurn-v0", options);
        await claw.ResetAsync(0);
        StepResult step = default;
        for (int count = 0; count < 5; count++)
        {
            step = await claw.StepAsync(SpaceValue.Of([0f, -1, 0, 0, -1, 0, 0, -1, 0]));
        }

        return step.Observation.Array.ToDoubles();
    }
}
