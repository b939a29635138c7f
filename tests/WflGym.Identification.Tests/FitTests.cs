using WflGym.Configuration;
using WflGym.Environments;

namespace WflGym.Identification.Tests;

public sealed class FitTests
{
    [Fact]
    public async Task It_finds_the_values_that_made_the_motion()
    {
        using var desk = new Desk();
        var result = Desk.Fit(await desk.SimulateAsync(Desk.Truth));
        foreach (var parameter in JointParameter.All)
        {
            double truth = ((double[])Desk.Truth[parameter.Option.Name]!)[0];

            // Both slow the start of a jump, as the delay does, and 20 samples a second hardly tell them apart.
            bool isLag = parameter == JointParameter.Inertia || parameter == JointParameter.Speed;
            Assert.Equal(truth, parameter.Get(result.Fitted.Joints[0]), (isLag ? 0.5 : 0.25) * truth);
        }

        Assert.Equal(0.03, result.Fitted.Delay, 0.015);
        Assert.InRange(result.ErrorAfter / result.ErrorBefore, 0, 0.05);
        Assert.Empty(result.Warnings);
        var table = SettingsFile.Parse(result.ToToml(), "fitted.toml").Table("environment_options");
        Assert.Equivalent(result.Options, table.ToOptions(SimulatorOptions.All));
        FitPage.Of(result, "motion").Export(desk.Folder["page"]);
        Assert.Contains("unfitted", File.ReadAllText(desk.Folder["page/joint-1.svg"]), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_error_on_an_emulated_claw_falls_to_a_quarter()
    {
        using var folder = new TemporaryFolder();
        using var robot = new EmulatedRobot(EmulatedRobot.ClawOn(ClawRig.Valve), friction: 0.09);
        await robot.ExciteAsync(folder["motion"]);

        var result = Desk.Fit(RecordedMotion.Read(folder["motion"], null).Thinned(19));
        Assert.InRange(result.ErrorAfter / result.ErrorBefore, 0, 0.25);
        Assert.Equal(0.09, result.Fitted.Joints[Claw.Valve].Friction, 0.02);
        Assert.Contains(result.Notes, note => note.StartsWith("'valve' did not move", StringComparison.Ordinal));
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData("XL330-M288", 0.006, 0.46)]
    [InlineData("XC330-M288", 0.05, 0)]
    public async Task An_emulated_servo_shows_the_friction_of_its_model(string servo, double dry, double loadShare)
    {
        using var desk = new Desk(Desk.Pendulum.Replace("0.3", "0.1", StringComparison.Ordinal), servo);
        using var robot = new EmulatedRobot(desk.Settings);
        await robot.ExciteAsync(desk.Folder["motion"]);

        var fitted = Desk.Fit(desk.Read("motion").Thinned(37)).Fitted.Joints[0];
        Assert.Equal(dry, fitted.Friction, 0.01);
        Assert.Equal(loadShare, fitted.LoadFriction, 0.1);
    }

    [Fact]
    public async Task With_no_weight_to_lift_the_strength_is_named_as_undetermined()
    {
        using var desk = new Desk(Desk.Pendulum.Replace("0.056 0 -0.083", "0 0 0", StringComparison.Ordinal));
        var result = Desk.Fit((await desk.SimulateAsync(Desk.Truth)).Thinned(25));
        Assert.Contains("The data do not determine the strength of 'swing'.", result.Notes);
    }

    [Theory]
    [InlineData(1, -1, 0, "moves against its goal")]
    [InlineData(-1, -1, 0, "mirror image")]
    [InlineData(1, 1, 0.3, "miscalibrated")]
    public async Task A_faulty_joint_is_named(double goalSign, double angleSign, double offset, string words)
    {
        using var desk = new Desk();
        var motion = Changed((await desk.SimulateAsync(Desk.Truth)).Thinned(25), sample =>
            sample with
            {
                Goals = [goalSign * sample.Goals[0]],
                Angles = [(angleSign * sample.Angles[0]) + offset],
            }
        );
        Assert.Contains(words, Assert.Single(Desk.Fit(motion).Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_stuck_joint_is_named_and_the_others_are_fitted()
    {
        using var desk = new Desk(File.ReadAllText(Repository.PathOf("examples/arm.xml")));
        var motion = Changed((await desk.SimulateAsync([])).Thinned(13), sample =>
            sample with
            {
                Angles = [0, .. sample.Angles[1..]],
            }
        );
        Assert.StartsWith("'base' looks stuck", Assert.Single(Desk.Fit(motion).Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Motion_that_is_short_or_still_or_another_robots_is_refused()
    {
        using var desk = new Desk();
        using var arm = new Desk(File.ReadAllText(Repository.PathOf("examples/arm.xml")));
        var motion = await desk.SimulateAsync([]);
        AssertRefused("at least 4 s", () => Desk.Fit(motion with { Trials = [new(motion.Trials[0].Samples[..40])] }));
        AssertRefused("none travels", () => Desk.Fit(Changed(motion, sample => sample with { Angles = [0] })));
        AssertRefused("a recording of this robot", () => RecordedMotion.Read(desk.Folder["motion"], arm.Settings));
        AssertRefused("the D'Claw", () =>
            RecordedMotion.Read(desk.Folder["motion"], EmulatedRobot.ClawOn(ClawRig.Valve))
        );
        AssertRefused("--robot", () => RecordedMotion.Read(desk.Folder["motion"], null));
    }

    internal static void AssertRefused(string words, Action call) =>
        Assert.Contains(words, Refusal.Thrown(ErrorReason.InvalidArgument, call).Message, StringComparison.Ordinal);

    private static Motion Changed(Motion motion, Func<Sample, Sample> change) =>
        motion with
        {
            Trials = [.. motion.Trials.Select(trial => new Trial([.. trial.Samples.Select(change)]))],
        };
}
