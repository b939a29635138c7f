using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Driver;

/// <summary>All that is checked and set, with torque off, before each reset moves anything.</summary>
internal sealed class Preflight(
    RobotSettings settings,
    ServoLink link,
    ServoChain chain,
    SafetyMonitor monitor,
    Clock clock
)
{
    public const int MostRestarts = 5;

    // Goals end at ±256 turns, and the valve may gain one in each episode.
    private const int MostTurns = 100;

    private static readonly TimeSpan BootLimit = TimeSpan.FromSeconds(3),
        BootPoll = TimeSpan.FromMilliseconds(100);

    private int _restarts;
    private bool _wasInspected;

    /// <summary>An episode ran to its end, so earlier hardware errors were not a pattern.</summary>
    public void NoteWholeEpisode() => _restarts = 0;

    /// <summary>A person has looked at the robot, so even a grave error may be cleared by a restart.</summary>
    public void NoteInspection() => (_restarts, _wasInspected) = (0, true);

    public void Run(CancellationToken cancellationToken)
    {
        chain.TryRelease();
        var joints = ReadAfresh();
        monitor.RequireCool(joints);
        RestartWhereNeeded(joints, cancellationToken);

        // The mode comes first, because changing it resets the gains and limits. It is the one mode in which the servo caps its current.
        Ensure(ControlTable.OperatingMode, _ => (int)Dynamixel.Servos.OperatingMode.CurrentBasedPosition);
        Ensure(DriveMode, mode => mode & ~(int)(DriveModes.TimeBasedProfile | DriveModes.TorqueOnByGoal));
        Ensure(ReturnDelayTime, _ => 0);
        joints = chain.Read();
        if (
            Joints
                .Fingers.Select(joint => Faults.OfPose(settings, joint, joints[joint].Angle))
                .FirstOrDefault(fault => fault is not null) is
            { } wrong
        )
        {
            throw Faults.NeedsOperator(wrong);
        }

        monitor.Read();
        _wasInspected = false;
    }

    private JointState[] ReadAfresh()
    {
        try
        {
            return chain.Read();
        }
        catch (BusException stale) when (stale.Failure == BusFailure.Restarted)
        {
            // With torque off, a restart since the last reading broke nothing.
            link.Doubt(stale.Failure);
            return chain.Read();
        }
    }

    private void RestartWhereNeeded(JointState[] joints, CancellationToken cancellationToken)
    {
        var failed = Joints.All.Where(joint => joints[joint].Servo.Errors != HardwareErrors.None).ToList();
        foreach (int joint in failed)
        {
            var errors = joints[joint].Servo.Errors;
            if ((Faults.IsGrave(errors) && !_wasInspected) || _restarts >= MostRestarts)
            {
                string history =
                    _restarts >= MostRestarts
                        ? Invariant($" {MostRestarts} restarts have not led to one whole episode.")
                        : "";
                throw Faults.NeedsOperator($"{Faults.OfErrors(settings, joint, errors)}{history} Inspect it.");
            }
        }

        _restarts += failed.Count > 0 ? 1 : 0;
        var restarting = failed
            .Union(
                Joints.All.Where(joint => Math.Abs(joints[joint].Servo.Position / ServoModel.CountsPerTurn) > MostTurns)
            )
            .ToList();
        restarting.ForEach(joint => link.Bus.Reboot(settings.Ids[joint]));
        for (var deadline = clock.Now + BootLimit; restarting.Count > 0 && clock.Now < deadline; )
        {
            link.Doubt(BusFailure.Restarted);
            clock.Sleep(BootPoll, cancellationToken);
            restarting.RemoveAll(joint => link.Bus.Ping(settings.Ids[joint], attempts: 1) is not null);
        }
    }

    // EEPROM wears, so it is written only where it differs.
    private void Ensure(Register register, Func<int, int> wanted)
    {
        foreach (
            var (id, value) in settings
                .Ids.Zip(link.Bus.Read(register, settings.Ids))
                .Where(servo => servo.Second != wanted(servo.Second))
        )
        {
            link.Bus.Write(id, register, wanted(value));
            if (link.Bus.Read(register, [id])[0] != wanted(value))
            {
                throw Faults.Passing(
                    $"Servo {id} did not keep {wanted(value)} as its {register.Name}. Check its cable."
                );
            }
        }
    }
}
