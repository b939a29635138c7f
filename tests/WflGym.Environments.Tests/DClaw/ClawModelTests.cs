using System.Numerics;
using System.Xml.Linq;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.DClaw.Simulation;
using WflGym.MuJoCo;

namespace WflGym.Environments.Tests.DClaw;

public sealed class ClawModelTests
{
    public static TheoryData<string> Variants { get; } = ["robel", "laboratory"];

    [Theory]
    [MemberData(nameof(Variants))]
    public void Fingertips_are_within_10_micrometres_of_the_originals(string variant)
    {
        using var physics = new Simulation(ClawPhysics.Named(variant).Model);
        var measured = Measurements.Of(variant);
        var errors = measured.Poses.SelectMany(pose =>
        {
            pose.Angles.CopyTo(physics.Positions);
            return physics
                .BodyPoses("end1", "end2", "end3")
                .Zip(pose.Tips, (link, tip) => Error(new Vector3(0, 0, 0.076f), link, tip));
        });
        AssertWithin(1e-5, errors, count: 12 * 3);
    }

    [Theory]
    [MemberData(nameof(Variants))]
    public void The_valves_arms_are_where_the_originals_are(string variant)
    {
        using var physics = new Simulation(ClawPhysics.Named(variant).Model);
        var document = ClawPhysics.Named(variant).Load();
        string[] names = ["arm1", "arm2", "arm3"];
        var arms = names.Select(name => ToVector(document.Named("geom", name).GetNumbers("pos")));
        var measured = Measurements.Of(variant);
        var errors = measured.Valves.SelectMany(valve =>
        {
            physics.Positions[Claw.Valve] = valve.Angle;
            return arms.Zip(valve.Arms, (arm, centre) => Error(arm, physics.BodyPoses("valve")[0], centre));
        });
        AssertWithin(1e-5, errors, count: 2 * 3);
    }

    [Theory]
    [MemberData(nameof(Variants))]
    public void Step_responses_are_within_100_microradians_of_the_originals(string variant)
    {
        var document = ClawPhysics.Named(variant).Load();
        document.Element("option")!.Add(new XElement("flag", new XAttribute("contact", "disable")));
        using var model = ClawDocument.Compile(document);
        using var physics = new Simulation(model);
        var errors = new List<double>();
        foreach (var response in Measurements.Of(variant).Responses)
        {
            physics.Reset();
            response.Targets.CopyTo(physics.Controls);
            foreach (double[] angles in response.Angles)
            {
                errors.AddRange(angles.Select((angle, joint) => Math.Abs(angle - physics.Positions[joint])));
                physics.Step(4);
            }
        }

        AssertWithin(1e-4, errors, count: 2 * 101 * 9);
    }

    // Actions are held and lean inward, so that the fingers press on the valve and on each other.
    [Theory]
    [InlineData(0, "robel")]
    [InlineData(1, "robel")]
    [InlineData(2, "robel")]
    [InlineData(3, "random")]
    [InlineData(4, "random")]
    [InlineData(5, "laboratory")]
    public void Skipping_far_pairs_changes_no_bit_of_an_episode(ulong seed, string variant)
    {
        var random = new NumpyRandom(seed);
        var actions = new double[Claw.FingerJoints];
        var document =
            variant == "random"
                ? DynamicsRandomisation.Draw(ClawDocument.Load(), random)
                : ClawPhysics.Named(variant).Load();
        using var model = ClawDocument.Compile(document);
        using var culled = new Simulation(model);
        using var plain = new Simulation(model, cullPairs: false);
        Assert.Equal(MuJoCoLibrary.Installed.HasKnownStructs, culled.CullsPairs);
        for (int step = 0; step < 80; step++)
        {
            for (int joint = 0; joint < actions.Length; joint++)
            {
                if (random.NextDouble() < 0.15)
                {
                    actions[joint] = Math.Clamp(random.Uniform(-1.5, 2), -1, 1);
                }

                double target = plain.Positions[joint] + (actions[joint] * ClawLimits.Widest.MaxStep);
                culled.Controls[joint] = target;
                plain.Controls[joint] = target;
            }

            culled.Step(40);
            plain.Step(40);
            Assert.Equal(plain.Positions, culled.Positions);
        }

        Assert.NotEqual(0, plain.Positions[Claw.Valve]);
    }

    [Fact]
    public void Fingers_stop_each_other_above_the_valve()
    {
        using var physics = new Simulation(ClawPhysics.Robel.Model);
        double[] curled = [0, -0.9, 1.5];
        curled.CopyTo(physics.Controls);
        physics.Step(400);
        physics.Controls[1] = 0.6;
        physics.Step(400);
        double alone = physics.Positions[1];

        physics.Reset();
        Claw.EachFinger(0, -0.9, 1.5).CopyTo(physics.Controls);
        physics.Step(400);
        Claw.EachFinger(0, 0.6, 1.5).CopyTo(physics.Controls);
        physics.Step(400);
        Assert.True(
            physics.Positions[1] < alone - 0.1,
            $"Together they reached {physics.Positions[1]}, and one alone {alone}."
        );
    }

    [Theory]
    [InlineData("2.2.2", 0.0005, null)]
    [InlineData("3.4.0", 0.0005, "2M")]
    [InlineData("3.5.0", 0.00025, "2M")]
    public void The_model_keeps_its_meaning_in_later_versions(string version, double margin, string? memory)
    {
        var document = ClawDocument.AdaptedTo(Version.Parse(version), ClawDocument.Load());
        Assert.Equal(
            [margin, margin],
            document.Descendants().Attributes("margin").Select(attribute => (double)attribute)
        );
        Assert.Equal(memory, (string?)document.Element("size")!.Attribute("memory"));
    }

    private static Vector3 ToVector(double[] numbers) => new((float)numbers[0], (float)numbers[1], (float)numbers[2]);

    private static double Error(Vector3 point, Matrix4x4 pose, float[] expected) =>
        Vector3.Distance(Vector3.Transform(point, pose), new Vector3(expected));

    private static void AssertWithin(double limit, IEnumerable<double> errors, int count)
    {
        double[] all = [.. errors];
        TestContext.Current.TestOutputHelper!.WriteLine($"The largest error is {all.Max():G2}.");
        Assert.Equal(count, all.Length);
        Assert.All(all, error => Assert.InRange(error, 0, limit));
    }
}
