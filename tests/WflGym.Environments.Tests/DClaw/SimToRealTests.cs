using System.Xml.Linq;
using Microsoft.Extensions.Time.Testing;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Environments.DClaw.Tasks.Paper;
using WflGym.Protocol;

namespace WflGym.Environments.Tests.DClaw;

public sealed class SimToRealTests
{
    private static readonly SpaceValue Outward = SpaceValue.Of(0f, -1, 0, 0, -1, 0, 0, -1, 0);

    [Fact]
    public async Task Without_options_the_seed_plays_no_part() =>
        Assert.Equal(await ObserveAsync(0), await ObserveAsync(1));

    [Theory]
    [InlineData("randomize_dynamics", true)]
    [InlineData("observation_noise", 0.025)]
    [InlineData("action_delay_spread", 0.2)]
    public async Task An_option_follows_the_seed(string name, object value)
    {
        Assert.Equal(await ObserveAsync(0, (name, value)), await ObserveAsync(0, (name, value)));
        Assert.NotEqual(await ObserveAsync(0, (name, value)), await ObserveAsync(1, (name, value)));
    }

    [Fact]
    public async Task Noise_has_ROBELs_widths_and_touches_only_the_observation()
    {
        var clean = await PlayAsync(0, 80, ("randomize_dynamics", true));
        var noisy = await PlayAsync(0, 80, ("randomize_dynamics", true), ("observation_noise", 0.025));
        Assert.Equal(clean.Select(step => step.Reward), noisy.Select(step => step.Reward));
        Assert.Equal(clean.Select(step => step.Info), noisy.Select(step => step.Info));
        double[] widths = [.. Claw.EachFinger(0.024, 0.0524, 0.0786), .. Enumerable.Repeat(0.1048, 9), 0.1571, 0];
        foreach (var (index, width) in widths.Index())
        {
            var errors = clean.Zip(noisy, (exact, seen) =>
                seen.Observation.Array[index] - exact.Observation.Array[index]
            );
            Assert.InRange(errors.Max(Math.Abs), 0.8 * width, width + 1e-6);
        }
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.09, 0)]
    [InlineData(0.1, 1)]
    [InlineData(0.25, 2)]
    [InlineData(1, 10)]
    public async Task A_target_arrives_after_its_delay(double delay, int firstStepThatMoves)
    {
        var steps = await PlayAsync(0, 12, ("action_delay", delay));
        Assert.Equal(firstStepThatMoves, steps.FindIndex(step => step.Observation.Array[1] < -0.005));
    }

    [Fact]
    public async Task A_delay_within_a_step_shortens_the_motion()
    {
        var prompt = await ObserveAsync(0);
        var delayed = await ObserveAsync(0, ("action_delay", 0.05));
        Assert.InRange(delayed[0].Array[1] / prompt[0].Array[1], 0.5, 0.8);
    }

    [Fact]
    public void Random_dynamics_fill_ROBELs_ranges()
    {
        var random = new NumpyRandom(0);
        XElement[] draws =
        [
            .. Enumerable.Range(0, 60).Select(_ => DynamicsRandomisation.Draw(ClawDocument.Load(), random)),
        ];
        var worlds = draws.Elements("worldbody").ToList();
        var mounts = worlds.Select(world => world.Element("body")!).ToList();
        AssertFills(0.005, 0.1, worlds.Descendants("joint"), "damping");
        AssertFills(0.001, 0.005, worlds.Descendants("joint"), "frictionloss");
        AssertFills(1, 3, draws.Elements("default").Elements("position"), "kp");
        AssertFills(0.8, 1.2, worlds.Descendants("geom"), "friction");
        AssertFills(0.003, 0.007, worlds.Descendants("geom"), "friction", 1);
        AssertFills(0.00005, 0.00015, worlds.Descendants("geom"), "friction", 2);
        AssertFills(-0.01, 0.01, mounts, "pos");
        AssertFills(0.325, 0.345, mounts, "pos", 2);
        Assert.Equal(
            Claw.Joints,
            worlds[0].Descendants("joint").DistinctBy(joint => joint.Attribute("damping")!.Value).Count()
        );
        Assert.Single(worlds[0].Descendants("geom").DistinctBy(geom => geom.Attribute("friction")!.Value));

        static void AssertFills(
            double low,
            double high,
            IEnumerable<XElement> elements,
            string attribute,
            int index = 0
        )
        {
            double[] values = [.. elements.Select(element => element.GetNumbers(attribute)[index])];
            Assert.InRange(values.Min(), low, low + ((high - low) / 5));
            Assert.InRange(values.Max(), high - ((high - low) / 5), high);
        }
    }

    [Fact]
    public async Task Real_time_keeps_a_steady_period_and_does_not_make_up_for_a_pause()
    {
        var clock = new FakeTimeProvider();
        var catalog = new EnvironmentCatalog(SimulatedTasks.Factory(PaperTasks.HalfTurn, clock));
        await using var claw = await catalog.OpenAsync("DClawTurn-v0", BuiltIn.Options(("real_time", true)));
        await claw.ResetAsync().Bounded();

        // As on the robot, an episode's first action, and one that misses half its period, gets a whole period.
        (int, int)[] milliseconds = [(20, 100), (30, 70), (49, 51), (60, 100), (5000, 100), (10, 90)];
        foreach (var (thinking, stepping) in milliseconds)
        {
            clock.Advance(TimeSpan.FromMilliseconds(thinking));
            var step = claw.StepAsync(Outward).AsTask();
            clock.Advance(TimeSpan.FromMilliseconds(stepping - 1));
            Assert.NotSame(step, await Task.WhenAny(step, Task.Delay(20)));
            clock.Advance(TimeSpan.FromMilliseconds(1));
            await step.Bounded();
        }
    }

    [Fact]
    public async Task Without_MuJoCo_Pendulum_works_and_the_claw_says_how_to_install_it()
    {
        if (!ChildTest.IsRunning)
        {
            Assert.StartsWith("MuJoCo ", SimulatorProbe.Describe(), StringComparison.Ordinal);
            using var folder = new TemporaryFolder();
            var (exitCode, output) = await ChildTest.RunAsync(folder.Path, ("WFLGYM_MUJOCO", folder.Path));
            Assert.True(exitCode == 0 && output.Contains("Total: 1", StringComparison.Ordinal), output);
            return;
        }

        Assert.Equal(13, (await BuiltIn.Catalog.ListEnvironmentsAsync()).Count);
        await using var pendulum = await BuiltIn.OpenAsync("Pendulum-v1");
        await pendulum.ResetAsync();
        await pendulum.RenderAsync(8, 8);
        var error = await Refusal.Of(ErrorReason.MissingDependency, () => BuiltIn.Catalog.OpenAsync("DClawTurn-v0"));
        Assert.Contains("pip install mujoco", error.Message, StringComparison.Ordinal);
        Refusal.Thrown(ErrorReason.MissingDependency, () => SimulatorProbe.Describe());
    }

    private static async Task<SpaceValue[]> ObserveAsync(ulong seed, params (string, object)[] options) =>
        [.. (await PlayAsync(seed, 4, options)).Select(step => step.Observation)];

    private static async Task<List<StepResult>> PlayAsync(ulong seed, int steps, params (string, object)[] options)
    {
        await using var claw = await BuiltIn.OpenAsync("DClawTurn-v0", options);
        await claw.ResetAsync(seed);
        var results = new List<StepResult>();
        while (results.Count < steps)
        {
            results.Add(await claw.StepAsync(Outward));
        }

        return results;
    }
}
