using System.Xml.Linq;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.DClaw.Simulation;
using WflGym.MuJoCo;

namespace WflGym.Environments.Tests.DClaw;

public sealed class RobelSimulationTests
{
    [Theory]
    [InlineData(true, 0.1)]
    [InlineData(false, 0.05)]
    public async Task Each_period_ends_where_ROBELs_own_model_is(bool hasValve, double seconds)
    {
        var scene = ClawPhysics.Of(hasValve ? ClawRig.Valve : ClawRig.NoValve);
        var physics = new ClawPhysics(WithoutContacts) { Limits = scene.Limits };
        await using var claw = new SimulatedClaw(physics, TimeSpan.FromSeconds(seconds), new(), null);
        int stride = (int)Math.Round(seconds / 0.01);
        foreach (var response in Measurements.Of("robel").Responses)
        {
            await claw.ResetAsync(ClawStart.Zero.Angles, 0, default);
            for (int sample = stride; sample <= 100; sample += stride)
            {
                var reading = await claw.StepAsync([.. response.Targets], default);
                Assert.Equal(response.Angles[sample], reading.Angles.Take(9), (a, b) => Math.Abs(a - b) < 1e-4);
            }
        }

        XElement WithoutContacts()
        {
            var document = scene.Load();
            document.Element("option")!.Add(new XElement("flag", new XAttribute("contact", "disable")));
            return document;
        }
    }

    [Fact]
    public async Task Holding_the_start_of_TurnFixed_leaves_the_valve_alone_and_costs_its_distance()
    {
        await using var environment = await BuiltIn.OpenAsync("DClawTurnFixed-v0");
        var start = await environment.ResetAsync(0);
        Assert.Equal(Claw.ClearPose.Select(angle => (double)(float)angle), start.Observation.Array.ToDoubles()[..9]);
        var hold = SpaceValue.Of<float>([.. Claw.EachFinger(0, -1, 2.0 / 3).Select(action => (float)action)]);
        for (int count = 0; count < 40; count++)
        {
            var step = await environment.StepAsync(hold);
            Assert.Equal(0, (double)step.Info!["valve_angle"]!, 1e-9);

            // −5π, and a little more because the fingers sag.
            Assert.InRange(step.Reward.Minus, -15.85, -15.7);
        }
    }

    [Fact]
    public void The_valve_stops_after_one_turn()
    {
        using var physics = new Simulation(ClawPhysics.Of(ClawRig.Valve).Model);
        Claw.ClearPose.CopyTo(physics.Positions);
        Claw.ClearPose.CopyTo(physics.Controls);
        physics.AppliedForces[Claw.Valve] = 0.5;
        physics.Step(1000);
        Assert.Equal(6.28, physics.Positions[Claw.Valve], 0.05);
    }

    [Theory]
    [InlineData("Pose")]
    [InlineData("Turn")]
    [InlineData("Screw")]
    public async Task RandomDynamics_is_Random_with_ROBELs_noise_and_draws(string family)
    {
        string plain = $"DClaw{family}Random-v0";
        double[] expected = await PlayAsync(plain, ("randomize_dynamics", true), ("observation_noise", 0.025));
        Assert.Equal(expected, await PlayAsync($"DClaw{family}RandomDynamics-v0"));
        Assert.NotEqual(expected, await PlayAsync(plain, ("observation_noise", 0.025)));

        static async Task<double[]> PlayAsync(string id, params (string, object)[] options)
        {
            await using var environment = await BuiltIn.OpenAsync(id, options);
            await environment.ResetAsync(3);
            return (await environment.StepAsync(SpaceValue.Of<float>(new float[9]))).Observation.Array.ToDoubles();
        }
    }

    [Fact]
    public void With_no_valve_only_the_joints_and_the_gain_are_drawn()
    {
        var drawn = DynamicsRandomisation.Draw(RobelModels.WithoutValve(), new NumpyRandom(0));
        var world = drawn.Element("worldbody")!;
        Assert.Equal(9, world.Descendants("joint").Attributes("frictionloss").Count());
        Assert.Empty(world.Descendants("geom").Attributes("friction"));
        Assert.Equal([0, 0, 0.3], drawn.Named("body", "mount").GetNumbers("pos"));
    }

    [Fact]
    public async Task A_delayed_first_action_leaves_the_fingers_at_their_start()
    {
        await using var environment = await BuiltIn.OpenAsync("DClawTurnFixed-v0", ("action_delay", 0.1));
        await environment.ResetAsync(0);
        var step = await environment.StepAsync(SpaceValue.Of<float>(new float[9]));
        Assert.Equal(-Math.PI / 3, step.Observation.Array[1], 0.06);
    }

    [Theory]
    [InlineData("DClawPoseFixed-v0")]
    [InlineData("DClawTurnRandom-v0")]
    public async Task A_frame_shows_the_goal_in_green_and_leaves_the_episode_alone(string id)
    {
        await using var watched = await BuiltIn.OpenAsync(id);
        await using var unwatched = await BuiltIn.OpenAsync(id);
        await watched.ResetAsync(1);
        await unwatched.ResetAsync(1);
        var pixels = (await watched.RenderAsync(160, 160)).AsSpan<byte>().ToArray().Chunk(3);
        Assert.InRange(pixels.Count(rgb => rgb[1] > rgb[0] + 50 && rgb[1] > rgb[2] + 25), 20, 2000);

        var action = SpaceValue.Of<float>(new float[9]);
        Assert.Equal((await unwatched.StepAsync(action)).Reward, (await watched.StepAsync(action)).Reward);
    }
}
