using WflGym.Environments.Pendulum;

namespace WflGym.Environments.Tests.Pendulum;

/// <summary>Expected states were recorded from Gymnasium 1.3.0's Pendulum-v1.</summary>
public sealed class PendulumTests
{
    [Theory]
    [InlineData(0, 0.8605556614246863, -0.4604265724722594, -2.8841484100105235, -0.9669447289429418)]
    [InlineData(42, 1.721316619099806, -0.12224312049589536, 2.2531371815723604, 0.3947360581187278)]
    public async Task A_seed_gives_Gymnasiums_starts(
        ulong seed,
        double angle,
        double speed,
        double nextAngle,
        double nextSpeed
    )
    {
        await using var pendulum = await BuiltIn.OpenAsync("Pendulum-v1");
        Assert.Equal(Observation(angle, speed), (await pendulum.ResetAsync(seed)).Observation);
        Assert.Equal(Observation(nextAngle, nextSpeed), (await pendulum.ResetAsync()).Observation);
    }

    // The actions pass the torque limit, and each episode reaches the speed limit.
    [Theory]
    [InlineData(0, 10, Math.PI, 1, new[] { -0.81583220, -0.57828873, -3.89094281 })]
    [InlineData(42, 10, Math.PI, 1, new[] { 0.88453597, 0.46647197, 2.17006969 })]
    [InlineData(ulong.MaxValue, 9.81, 0.5, 3, new[] { 0.60014707, -0.79988968, -1.29623079 })]
    public async Task A_whole_episode_ends_where_Gymnasiums_does(
        ulong seed,
        double gravity,
        double angleRange,
        double speedRange,
        double[] last
    )
    {
        await using var pendulum = await BuiltIn.OpenAsync("Pendulum-v1", ("g", gravity));
        await pendulum.ResetAsync(seed, BuiltIn.Options(("x_init", angleRange), ("y_init", speedRange)));
        StepResult result = default;
        for (int step = 0; !result.Truncated; step++)
        {
            result = await pendulum.StepAsync(SpaceValue.Of(2.5 * Math.Sin(step / 7.0)));
        }

        double[] observed = result.Observation.Array.ToDoubles();
        Assert.Equal(last, observed, (expected, actual) => Math.Abs(expected - actual) < 1e-6);
        Assert.Null(result.Info);
    }

    [Fact]
    public void The_versions_differ_at_the_speed_limit()
    {
        var v0 = Advance(PendulumVersion.V0);
        var v1 = Advance(PendulumVersion.V1);
        Assert.Equal(2.444098653505963, v0.Angle, 1e-14);
        Assert.Equal(2.4, v1.Angle, 1e-14);
        Assert.Equal((8, 8), (v0.Speed, v1.Speed));

        static PendulumState Advance(PendulumVersion version) =>
            PendulumDynamics.Advance(version, new PendulumState(2, 7.9), torque: 2, gravity: 10);
    }

    [Theory]
    [InlineData(0, 0, 0, 2, 0)]
    [InlineData(Math.PI, 8, 2, 0, 0)]
    [InlineData(Math.PI / 3, -4, -2, 1.5, -0.603)]
    public void Rewards_are_the_papers(double angle, double speed, double torque, double plus, double minus)
    {
        var reward = PendulumDynamics.Reward(new PendulumState(angle, speed), torque);
        Assert.Equal(plus, reward.Plus, 1e-12);
        Assert.Equal(minus, reward.Minus, 1e-12);
    }

    [Fact]
    public async Task Rewards_come_from_the_state_before_the_step_and_the_clipped_torque()
    {
        await using var pendulum = await BuiltIn.OpenAsync("Pendulum-v0", ("max_episode_steps", 1));
        await pendulum.ResetAsync(0, BuiltIn.Options(("x_init", 0), ("y_init", 0)));
        var result = await pendulum.StepAsync(SpaceValue.Of(50f));
        Assert.Equal(new RewardPair(2, -0.004), result.Reward);
        Assert.True(result.Truncated);
    }

    [Theory]
    [InlineData(0, 100, 25)]
    [InlineData(Math.PI / 2, 75, 50)]
    [InlineData(-4.5 * Math.PI, 125, 50)]
    public void The_rod_is_drawn_counter_clockwise_from_upright(double angle, int column, int row)
    {
        var pixels = PendulumPicture.Draw(angle, 0, 200, 100).AsSpan<byte>();
        Assert.Equal<byte>([0xD9, 0x53, 0x4F], pixels.Slice(((row * 200) + column) * 3, 3));
        Assert.Equal<byte>([0xF7, 0xF8, 0xFA], pixels.Slice((((100 - row) * 200) + 200 - column) * 3, 3));
    }

    private static SpaceValue Observation(double angle, double speed) =>
        SpaceValue.Of((float)Math.Cos(angle), (float)Math.Sin(angle), (float)speed);
}
