using System.Runtime.InteropServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Tests;

public sealed class FailureTests
{
    private const string Arm = """
        <mujoco>
          <worldbody><body><joint name="hinge" axis="0 1 0"/><geom size="0.1" pos="1 0 0"/></body></worldbody>
          <actuator><motor joint="hinge"/></actuator>
        </mujoco>
        """;

    public static MatrixTheoryData<bool, string> Faults { get; } =
        new([true, false], ["position", "velocity", "control", "force"]);

    [Theory]
    [MemberData(nameof(Faults))]
    public void Instability_is_an_error_until_a_reset_and_harms_no_other_simulation(bool cullPairs, string fault)
    {
        using var victim = Open(Arm, cullPairs);
        using var bystander = Open(Arm, cullPairs);
        for (int round = 0; round < 2; round++)
        {
            victim.Step(5);
            var values = fault switch
            {
                "position" => victim.Positions,
                "velocity" => victim.Velocities,
                "control" => victim.Controls,
                _ => victim.AppliedForces,
            };
            values[0] = fault == "force" ? 1e30 : double.NaN;
            var error = Refusal.Thrown(ErrorReason.EpisodeAborted, () => victim.Step(3));
            Assert.Contains("Nan, Inf or huge value", error.Message, StringComparison.Ordinal);
            bystander.Step(3);
            values[0] = 0;
            Refusal.Thrown(ErrorReason.EpisodeAborted, () => victim.Step());
            victim.Reset();
        }

        victim.Step(6);
        Assert.NotEqual(0, bystander.Positions[0]);
        Assert.Equal(bystander.Positions[0], victim.Positions[0]);
    }

    [Fact]
    public void A_state_that_blows_up_in_the_last_step_is_not_handed_back()
    {
        using var simulation = Open(
            """
            <mujoco>
              <option timestep="10"/>
              <worldbody><body><joint type="slide"/><geom size="1"/></body></worldbody>
            </mujoco>
            """
        );
        simulation.Velocities[0] = 9e9;
        Refusal.Thrown(ErrorReason.EpisodeAborted, () => simulation.Step());
    }

    [Fact]
    public void Dropped_contacts_are_an_error()
    {
        using var simulation = Open(
            """
            <mujoco><size nconmax="2"/><worldbody>
              <geom type="plane" size="1 1 1"/>
              <body pos="0 0 0.11"><freejoint/><geom type="box" size="0.1 0.1 0.1"/></body>
            </worldbody></mujoco>
            """
        );
        var error = Refusal.Thrown(ErrorReason.EpisodeAborted, () => simulation.Step(100));
        Assert.Contains("contact", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_bad_model_is_refused_with_the_cause()
    {
        var error = Assert.Throws<NotSupportedException>(() => Open("<mujoco><gadget/></mujoco>"));
        Assert.Contains("gadget", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_closed_simulation_is_never_handed_to_the_library()
    {
        var simulation = Open(Arm);
        simulation.Dispose();
        simulation.Dispose();
        Assert.Throws<ObjectDisposedException>(() => simulation.Step());
        Assert.Throws<ObjectDisposedException>(simulation.Reset);
        Assert.Throws<ObjectDisposedException>(() => simulation.BodyPoses("world"));
    }

    [Fact]
    public async Task Nothing_waits_for_input_or_leaves_a_file_and_only_a_memory_error_ends_the_process()
    {
        if (ChildTest.IsRunning)
        {
            ChildTest.EnterFolder();
            Instability_is_an_error_until_a_reset_and_harms_no_other_simulation(true, "velocity");
            RaiseError("Rank-defficient Hessian in HessianDirect\0"u8);
            Assert.StartsWith("Rank", MuJoCoLog.Take(), StringComparison.Ordinal);
            RaiseError("Stack overflow\0"u8);
            return;
        }

        using var folder = new TemporaryFolder();
        using var temporary = new TemporaryFolder();
        var (exitCode, output) = await ChildTest.RunAsync(folder.Path, ("TMPDIR", temporary.Path));
        Assert.NotEqual(0, exitCode);
        Assert.Contains("MuJoCo cannot continue: Stack overflow", output, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFiles(folder.Path, "*.TXT").Concat(Directory.GetFiles(temporary.Path, "*.xml")));
    }

    private static Simulation Open(string mjcf, bool cullPairs = true)
    {
        using var model = new CompiledModel(MuJoCoLibrary.Installed, mjcf);
        return new Simulation(model, cullPairs);
    }

    private static unsafe void RaiseError(ReadOnlySpan<byte> message)
    {
        nint export = NativeLibrary.GetExport(MuJoCoLibrary.Installed.Exports.Library, "mju_error");
        var raise = (delegate* unmanaged<byte*, void>)export;
        fixed (byte* text = message)
        {
            raise(text);
        }
    }
}
