using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// All that is checked and set before each reset moves anything. Only a robot that could fall stays powered.
/// </summary>
internal sealed class Preflight(
    RobotSettings settings,
    ServoLink link,
    ServoChain chain,
    SafetyMonitor monitor,
    Clock clock
)
{
    public const int MostRestarts = 5;

    // Goals end at ±256 turns, and a joint that turns freely may gain one in each episode.
    private const int MostTurns = 100;

    private static readonly TimeSpan BootLimit = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan BootPoll = TimeSpan.FromMilliseconds(100);

    private readonly ServoEeprom _eeprom = new(settings, link);
    private int _restarts;
    private bool _wasInspected;

    /// <summary>An episode ran to its end, so earlier hardware errors were not a pattern.</summary>
    public void NoteWholeEpisode() => _restarts = 0;

    /// <summary>A person has looked at the robot, so even a grave error may be cleared by a restart.</summary>
    public void NoteInspection()
    {
        _restarts = 0;
        _wasInspected = true;
    }

    public void Run(CancellationToken cancellationToken)
    {
        StandStill();
        var joints = ReadAfresh();
        monitor.RequireCool(joints);
        RestartWhereNeeded(joints, cancellationToken);

        if (settings.HasRestPose)
        {
            // The others went unfed while a servo restarted.
            chain.TryHold();
        }

        _eeprom.SetModes();
        cancellationToken.ThrowIfCancellationRequested();
        var frames = _eeprom.ReadFrames();
        Faults.RequireOfEach(settings, joint => Faults.OfFrame(settings, joint, frames[joint]));

        // Read again, since the mode decides whether a large Homing Offset counts.
        var pose = chain.Read();
        Faults.RequireOfEach(settings, joint => Faults.OfPose(settings, joint, pose[joint].Angle));
        monitor.Read();
        _wasInspected = false;
    }

    private static bool HasManyTurns(ServoReading servo) =>
        Math.Abs(servo.Position / ServoModel.CountsPerTurn) > MostTurns;

    private bool StandStill() => settings.HasRestPose ? chain.TryHold() : chain.TryRelease();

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
        Faults.RequireOfEach(settings, joint => ReasonNotToRestart(joint, joints[joint].Servo.Errors));
        var servos = Array.ConvertAll(joints, joint => joint.Servo);
        var failed = servos.Where(servo => servo.Errors != HardwareErrors.None).ToList();
        _restarts += failed.Count > 0 ? 1 : 0;

        var restarting = failed.Union(servos.Where(HasManyTurns)).Select(servo => servo.Id).ToList();
        restarting.ForEach(link.Bus.Reboot);
        var deadline = clock.Now + BootLimit;
        while (restarting.Count > 0 && clock.Now < deadline)
        {
            link.Doubt(BusFailure.Restarted);
            clock.Sleep(BootPoll, cancellationToken);
            restarting.RemoveAll(id => link.Bus.Ping(id, attempts: 1) is not null);
        }
    }

    private string? ReasonNotToRestart(int joint, HardwareErrors errors)
    {
        if (Faults.OfErrors(settings, joint, errors) is not { } report)
        {
            return null;
        }

        if (_restarts >= MostRestarts)
        {
            return Invariant($"{report} {MostRestarts} restarts have not led to one whole episode. Inspect it.");
        }

        return Faults.IsGrave(errors) && !_wasInspected ? $"{report} Inspect it." : null;
    }
}
