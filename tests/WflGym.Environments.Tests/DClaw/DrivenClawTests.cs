using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Simulation;

namespace WflGym.Environments.Tests.DClaw;

public sealed class DrivenClawTests : IDisposable
{
    private readonly DrivenJoints _claw = SimulatedClaw.Unpowered();

    public void Dispose() => _claw.Dispose();

    [Fact]
    public async Task At_the_nominal_gain_it_is_the_simulator_however_time_is_cut_up()
    {
        var targets = Claw.EachFinger(0.2, -0.1, 0.15);
        await using var simulator = new SimulatedClaw(ClawPhysics.Robel, Claw.ControlPeriod, new(), null);
        await simulator.ResetAsync(ClawStart.Zero.Angles, 0, default);
        Hold(targets);
        for (int millisecond = 0; millisecond < 100; millisecond++)
        {
            _claw.Advance(TimeSpan.FromMilliseconds(1));
        }

        var simulated = await simulator.StepAsync(targets, default);
        Assert.Equal(simulated.Angles.ToArray(), Enumerable.Range(0, Claw.Joints).Select(_claw.AngleOf), (a, b) =>
            Math.Abs(a - b) < 1e-9
        );
    }

    [Fact]
    public async Task The_simulators_options_for_gain_and_friction_match_an_emulated_claw()
    {
        using var emulated = SimulatedClaw.Unpowered(friction: 0.05);
        emulated.Drives.AsSpan(0, Claw.FingerJoints).Fill(new JointDrive(-ClawLimits.Widest.MaxStep, Gain: 1, 10));
        emulated.Advance(Claw.ControlPeriod);
        await using var simulator = await BuiltIn.OpenAsync(
            "DClawTurn-v0",
            ("gain_scale", 0.5),
            ("gear_friction", 0.05)
        );
        await simulator.ResetAsync(0);

        var step = await simulator.StepAsync(SpaceValue.Of<float>([.. Enumerable.Repeat(-1f, Claw.FingerJoints)]));

        Assert.Equal(Enumerable.Range(0, 9).Select(emulated.AngleOf), step.Observation.Array.ToDoubles()[..9], (a, b) =>
            Math.Abs(a - b) < 1e-6
        );
    }

    [Fact]
    public void The_valve_is_blocked_at_the_zero_pose_and_turns_without_end_at_the_clear_pose()
    {
        Hold(Claw.EachFinger(0, 0, 0), gain: 40);
        _claw.Drives[Claw.Valve] = new JointDrive(0, 0, 1, Torque: 0.1);
        _claw.Advance(TimeSpan.FromSeconds(2));
        Assert.InRange(double.RadiansToDegrees(_claw.AngleOf(Claw.Valve)), 27, 32);

        Hold(Claw.ClearPose);
        _claw.Drives[Claw.Valve] = new JointDrive(15, 2, 1);
        _claw.Advance(TimeSpan.FromSeconds(3));
        Assert.Equal(15, _claw.AngleOf(Claw.Valve), 1e-3);
    }

    [Fact]
    public void A_jammed_joint_strains_at_its_torque_limit_and_a_limp_one_falls()
    {
        _claw.Place(1, -0.5);
        _claw.SetJammed(1, true);
        _claw.Drives[1] = new JointDrive(-1, 2, 0.3);
        _claw.Advance(TimeSpan.FromSeconds(0.5));
        Assert.Equal((-0.5, 0, -0.3), (_claw.AngleOf(1), _claw.SpeedOf(1), _claw.TorqueOf(1)));

        _claw.SetJammed(1, false);
        _claw.Drives[1] = default;
        _claw.Advance(TimeSpan.FromSeconds(1));
        Assert.InRange(_claw.AngleOf(1), -0.35, 0);
        Assert.Equal(0, _claw.TorqueOf(1), 1e-15);
    }

    private void Hold(IReadOnlyList<double> targets, double gain = 2)
    {
        for (int joint = 0; joint < targets.Count; joint++)
        {
            _claw.Drives[joint] = new JointDrive(targets[joint], gain, double.PositiveInfinity);
        }
    }
}
