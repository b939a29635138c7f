using System.Collections.Immutable;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Environments.DClaw.Tasks.Robel;

namespace WflGym.Environments.Tests.DClaw;

/// <summary>Values worked out from the definitions in ROBEL 0.1.2, on a claw that reports what the test says.</summary>
public sealed class RobelTaskTests
{
    private const double Third = Math.PI / 3;

    private static readonly ImmutableArray<double> Still = [.. new double[Claw.Joints]];

    [Theory]
    [InlineData("Pose", 27, 80, 0.05)]
    [InlineData("Turn", 21, 40, 0.1)]
    [InlineData("Screw", 21, 80, 0.1)]
    public void Each_variant_has_ROBELs_sizes_and_prefers_wfl_q(string family, int size, int horizon, double period)
    {
        foreach (string variant in (string[])["Fixed", "Random", "RandomDynamics"])
        {
            var description = Named(family + variant).Description;
            Assert.Equal(size, ((BoxSpace)description.ObservationSpace).High.Length);
            Assert.Equal(horizon, description.Horizon);
            Assert.Equal(period, description.ControlPeriod!.Value.TotalSeconds);
            Assert.Equal("wfl-q", description.PreferredAgent);
        }
    }

    [Theory]
    [InlineData(0, -3.1415927, 0, -15.707963, false)]
    [InlineData(1, 2.1415927, 0, -10.707963, false)]
    [InlineData(2.89, 0.2515927, 0, -1.257963, false)]
    [InlineData(2.9, 0.2415927, 10, -1.207963, false)]
    [InlineData(3.04, 0.1015927, 10, -0.507963, false)]
    [InlineData(3.05, 0.0915927, 60, -0.457963, true)]
    [InlineData(3.2, -0.0584073, 60, -0.292037, true)]
    [InlineData(-3.05, -0.0915927, 60, -0.457963, true)]
    public async Task Turn_pays_for_the_wrapped_error(
        double valve,
        double error,
        double plus,
        double minus,
        bool success
    )
    {
        var step = await PlayAsync(Named("TurnFixed"), Holding(valve));
        Assert.Equal(error, step.Observation.Array[20], 1e-6);
        Assert.Equal(plus, step.Reward.Plus);
        Assert.Equal(minus, step.Reward.Minus, 1e-6);
        Assert.Equal(success, step.Info!["score/success"]);
        Assert.Equal(success, step.Info["is_success"]);
        Assert.Equal(1 - (Math.Abs(error) / Math.PI), (double)step.Info["score/points"]!, 1e-6);
    }

    [Fact]
    public async Task Turn_names_each_term_and_observes_no_speeds()
    {
        // 0.5 from the starting pose. The speeds from 0.5 up have the norm 1.3, and the valve's does not count.
        var reading = new JointReading(
            [0.3, -Third, Third, 0, 0.4 - Third, Third, 0, -Third, Third, 3.1],
            [0.5, -1.2, 0.49, 0, 0, 0, 0, 0, 0, 7]
        );
        float[] action = [0.5f, -1, 1, 0, 0, 0, 0, 0, 0.25f];
        var step = await PlayAsync(Named("TurnFixed"), new ScriptedClaw(reading, reading), action);
        Assert.Equal(-0.2079633, (double)step.Info!["reward/target_dist_cost"]!, 1e-6);
        Assert.Equal(-0.5, (double)step.Info["reward/pose_diff_cost"]!, 1e-12);
        Assert.Equal(-1.3, (double)step.Info["reward/joint_vel_cost"]!, 1e-12);
        Assert.Equal(10.0, step.Info["reward/bonus_small"]);
        Assert.Equal(50.0, step.Info["reward/bonus_big"]);
        Assert.Equal(57.9920367, (double)step.Info["reward/total"]!, 1e-6);
        Assert.Equal(-2.0079633, step.Reward.Minus, 1e-6);
        AssertNear([.. reading.Angles[..9], -0.9991352, 0.0415807, .. action, 0.0415927], step.Observation.Array);
    }

    [Theory]
    [InlineData(1, 0, 0.05, 60, true)]
    [InlineData(3, 0, 0.15, 10, true)]
    [InlineData(3, -0.06, 0.21, 10, false)]
    [InlineData(80, 0, -2.2831853, 0, false)]
    [InlineData(80, 4 - Math.Tau, 0, 60, true)]
    public async Task Screws_goal_moves_before_each_step(
        int steps,
        double valve,
        double error,
        double plus,
        bool success
    )
    {
        var step = await PlayAsync(Named("ScrewFixed"), Holding(valve), steps: steps);
        Assert.Equal(error, step.Observation.Array[20], 1e-6);
        Assert.Equal(plus, step.Reward.Plus);
        Assert.Equal(success, step.Info!["is_success"]);
    }

    [Theory]
    [InlineData(0.17, true, 0.7835493)]
    [InlineData(0.18, false, 0.7708169)]
    [InlineData(0.8, false, 0)]
    public async Task Pose_has_only_costs(double error, bool success, double points)
    {
        // Of the speeds, only those from π up count, and their norm is 10.
        var reading = new JointReading(Claw.EachFinger(0.1, 0.1, 0.1), [6, -8, 3.14, 0, 0, 0, 0, 0, 0]);
        var goal = Claw.EachFinger(0.1 + error, 0.1 - error, 0.1 + error);
        var task = Named("PoseFixed") with { Draw = _ => new PoseEpisode(reading.Angles, _ => goal) };
        float[] action = [1, 0, 0, 0, 0, 0, 0, 0, -0.5f];
        var step = await PlayAsync(task, new ScriptedClaw(reading, reading), action);
        Assert.Equal(0, step.Reward.Plus);
        Assert.Equal((-3 * error) - 1, step.Reward.Minus, 1e-12);
        Assert.Equal(-3 * error, (double)step.Info!["reward/pose_error_cost"]!, 1e-12);
        Assert.Equal(-1, (double)step.Info["reward/joint_vel_cost"]!, 1e-12);
        Assert.Equal(success, step.Info["score/success"]);
        Assert.Equal(points, (double)step.Info["score/points"]!, 1e-6);
        AssertNear([.. reading.Angles, .. action, .. Claw.EachFinger(error, -error, error)], step.Observation.Array);
    }

    [Theory]
    [InlineData("TurnFixed", 1, 0.2094395)]
    [InlineData("PoseFixed", 1, 0.1047198)]
    [InlineData("TurnFixed", 0.09, 0.09)]
    public async Task An_action_is_an_absolute_target_within_one_steps_reach(string name, double maxStep, double reach)
    {
        var reading = new JointReading([0.2, -0.5, 0.8, 0, 0, 0, 0, 0, 0, 0], Still);
        var claw = new ScriptedClaw(reading, reading) { Limits = ClawLimits.Widest with { MaxStep = maxStep } };
        await PlayAsync(Named(name), claw, [0.5f, -0.5f, 0.5f, 1, -1, 0.5f, 0, 0, 0]);
        AssertNear([0.24, -Math.PI / 6, Math.PI / 4, reach, -reach, reach, 0, 0, 0], NdArray.Of<double>(claw.Targets));
    }

    [Fact]
    public async Task A_reset_clears_the_last_action_the_terms_and_the_episodes_safety_counts()
    {
        var reading = new JointReading([.. Claw.ClearPose, 0], Still.SetItem(0, 2)) { Currents = Still.SetItem(1, 1) };
        var task = Named("ScrewFixed");
        await using var environment = new ClawEnvironment(task.Description, task, new ScriptedClaw(reading, reading));
        var action = SpaceValue.Of<float>([1, 1, 1, 1, 1, 1, 1, 1, 1]);
        await environment.ResetAsync(null, null, default);
        await environment.StepAsync(action, default);
        var second = await environment.StepAsync(action, default);
        Assert.Equal([3L, 1L, 1L], Counts(second.Info!, ""));
        Assert.Equal([3L, 1L, 1L], Counts(second.Info!, "score/"));
        Assert.Equal([6L, 2L, 2L], Counts(second.Info!, "episode_"));

        var start = await environment.ResetAsync(null, null, default);
        Assert.Equal(new double[9], start.Observation.Array.ToDoubles()[11..20]);
        Assert.Equal([0L, 0L, 0L], Counts(start.Info!, "episode_"));
        Assert.Equal(0.0, start.Info!["reward/bonus_big"]);
        Assert.Equal(second.Info!.Keys, start.Info.Keys);

        static object?[] Counts(IReadOnlyDictionary<string, object?> info, string prefix) =>
            [.. ((string[])["pos", "vel", "current"]).Select(kind => info[$"{prefix}safety_{kind}_violation"])];
    }

    [Fact]
    public async Task Rewards_and_success_come_from_the_noisy_reading()
    {
        var task = Named("TurnFixed");
        await using var environment = new ClawEnvironment(task.Description, task, Holding(Math.PI), 0.025);
        await environment.ResetAsync(0, null, default);
        var errors = new List<double>();
        for (int count = 0; count < 200; count++)
        {
            var step = await environment.StepAsync(SpaceValue.Of<float>(new float[9]), default);
            errors.Add(Math.Abs(step.Observation.Array[20]));
            Assert.Equal(-5 * errors[^1], (double)step.Info!["reward/target_dist_cost"]!, 1e-6);
            Assert.Equal(errors[^1] < 0.1, step.Info["is_success"]);
        }

        Assert.InRange(errors.Max(), 0.15, 0.1571);
    }

    [Fact]
    public void The_valves_starts_and_goals_fill_ROBELs_ranges()
    {
        var turns = Draws("TurnRandom");
        AssertFills(-Third, Third, turns.Select(episode => episode.Start.Valve));
        AssertFills(Math.PI - Third, Math.PI + Third, turns.Select(ValveGoal));

        var screws = Draws("ScrewRandom");
        AssertFills(-Math.PI, Math.PI, screws.Select(episode => episode.Start.Valve));
        Assert.All(screws, episode => Assert.Equal(episode.Start.Valve, ValveGoal(episode)));
        AssertFills(-0.75, 0.75, screws.Select(episode => (ValveGoal(Advance(episode)) - episode.Start.Valve) / 0.1));
        Assert.All(turns.Concat(screws), episode => Assert.Equal(Claw.ClearPose, episode.Start.Fingers));

        static double ValveGoal(IClawEpisode episode) => ((ClawGoal.OfValve)episode.Goal!).Angle;
    }

    [Theory]
    [InlineData(3, -0.48, 0.48)]
    [InlineData(4, -Third, 0)]
    [InlineData(5, -Math.PI / 2, Math.PI / 2)]
    public void A_still_goal_and_its_start_are_two_random_poses(int joint, double low, double high)
    {
        var episodes = Draws("PoseFixed");
        AssertFills(low, high, episodes.Select(episode => episode.Start.Fingers[joint]));
        AssertFills(low, high, episodes.Select(episode => PoseGoal(episode)[joint]));
        Assert.NotEqual(episodes[0].Start.Fingers[joint], PoseGoal(episodes[0])[joint]);
        Assert.Equal(PoseGoal(episodes[0])[joint], PoseGoal(Advance(episodes[0]))[joint]);
    }

    [Fact]
    public void A_swinging_goal_is_ROBELs_sine_of_the_time_after_the_step()
    {
        // The same stream gives two poses, and then nine rates.
        var stream = new NumpyRandom(7);
        double[] units = [.. Enumerable.Range(0, 27).Select(_ => stream.NextDouble())];
        var episode = Named("PoseRandom").Draw(new NumpyRandom(7));
        Assert.Equal(episode.Start.Fingers.AsEnumerable(), PoseGoal(episode));
        Advance(Advance(Advance(episode)));
        double[] lows = [-0.48, -Third, -Math.PI / 2];
        double[] widths = [0.96, Third, Math.PI];
        for (int joint = 0; joint < 9; joint++)
        {
            double centre = lows[joint % 3] + (widths[joint % 3] * (units[joint] + units[9 + joint]) / 2);
            double halfGap = widths[joint % 3] * Math.Abs(units[joint] - units[9 + joint]) / 2;
            double rate = 0.5 + (1.5 * units[18 + joint]);
            double swing = Math.Min(halfGap, Math.PI / 6 / rate) * Math.Sin(rate * 0.15);
            Assert.Equal(centre + swing, PoseGoal(episode)[joint], 1e-12);
        }
    }

    [Fact]
    public async Task A_start_that_the_claw_cannot_reach_is_drawn_again_and_counted()
    {
        var task = Named("TurnRandom");
        int asked = 0;
        var reading = new JointReading(Still, Still);
        var choosy = new ScriptedClaw(reading, reading) { Reaches = _ => ++asked == 3 };
        await using var environment = new ClawEnvironment(task.Description, task, choosy);
        var start = await environment.ResetAsync(0, null, default);
        Assert.Equal(2L, start.Diagnostics!["redrawn_starts"]);
        await Refusal.Of(ErrorReason.Unsupported, () => environment.ResetAsync(0, null, default));
    }

    private static ClawTask Named(string name) =>
        ClawTasks.All.Single(task => task.Description.Id == $"DClaw{name}-v0");

    private static IClawEpisode[] Draws(string name)
    {
        var random = new NumpyRandom(0);
        return [.. Enumerable.Range(0, 1000).Select(_ => Named(name).Draw(random))];
    }

    private static IClawEpisode Advance(IClawEpisode episode)
    {
        episode.Aim(NdArray.Of<float>(new float[9]), new JointReading(Still, Still), maxStep: 1);
        return episode;
    }

    private static ImmutableArray<double> PoseGoal(IClawEpisode episode) => ((ClawGoal.OfFingers)episode.Goal!).Pose;

    private static ScriptedClaw Holding(double valve)
    {
        var reading = new JointReading([.. Claw.ClearPose, valve], Still);
        return new ScriptedClaw(reading, reading);
    }

    private static void AssertFills(double low, double high, IEnumerable<double> draws)
    {
        double[] all = [.. draws];
        double edge = (high - low) / 100;
        Assert.InRange(all.Min(), low, low + edge);
        Assert.InRange(all.Max(), high - edge, high);
    }

    private static void AssertNear(double[] expected, NdArray actual) =>
        Assert.Equal(expected, actual.ToDoubles(), (a, b) => Math.Abs(a - b) < 1e-6);

    private static async Task<StepResult> PlayAsync(ClawTask task, IClaw claw, float[]? action = null, int steps = 1)
    {
        await using var environment = new ClawEnvironment(task.Description, task, claw);
        await environment.ResetAsync(0, null, default);
        StepResult last = default;
        for (int step = 0; step < steps; step++)
        {
            last = await environment.StepAsync(SpaceValue.Of<float>(action ?? new float[9]), default);
        }

        return last;
    }
}
