using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Driver;

// Keeping a pose, for a robot that would fall without its torque.
internal sealed partial class ServoChain
{
    // Joints that were found powered, with whatever gains they had.
    private readonly HashSet<int> _adopted = [];

    // Whether the last goals were those of a hold.
    private bool _isHeld;

    /// <summary>
    /// Has each powered joint keep the angle that it has, and powers no other. Repeating it moves nothing. Returns
    /// whether every servo confirmed it.
    /// </summary>
    public bool TryHold()
    {
        try
        {
            var now = Read();
            if (!_isHeld || settings.AllJoints.Any(joint => !IsAsLeft(joint, now[joint].Servo)))
            {
                Hold(now);
            }

            return true;
        }
        catch (BusException failed)
        {
            // One silent servo hides where the others are, so they get the angles of the last whole reading.
            TrySendLastAngles();
            link.Doubt(failed.Failure);
            return false;
        }
        catch (WflGymException)
        {
            // The servos could not be identified, which the next reading reports.
            return false;
        }
    }

    private bool IsAsLeft(int joint, ServoReading servo) =>
        _goals[joint] is { } goal
            ? servo is { TorqueOn: true, WatchdogTripped: false } && servo.Goal == goal
            : !servo.TorqueOn;

    private void Hold(JointState[] now)
    {
        ImmutableArray<int> powered = [.. settings.Driven.Where(joint => now[joint].Servo.TorqueOn)];
        foreach (int joint in powered.Where(joint => _goals[joint] is null))
        {
            SetOrigin(joint, now[joint]);
            _caps[joint] = now[joint].Servo.EffortCap;
            _adopted.Add(joint);
        }

        // A joint that is held already keeps its goal, since each new one would let it sag a little further.
        double[] angles =
        [
            .. settings.AllJoints.Select(joint =>
                _isHeld && _goals[joint] is not null ? GoalAngleOf(joint) : now[joint].Angle
            ),
        ];
        ImmutableArray<int> tripped = [.. powered.Where(joint => now[joint].Servo.WatchdogTripped)];
        link.Bus.Write(BusWatchdog, Each(tripped, _ => 0));
        WriteGoals(powered, joint => angles[joint]);
        link.Bus.Write(BusWatchdog, Each(tripped, _ => WatchdogCounts));
        Release([.. settings.AllJoints.Except(powered).Where(joint => !IsAsLeft(joint, now[joint].Servo))]);
        _isHeld = true;
    }

    private void TrySendLastAngles()
    {
        ImmutableArray<int> powered = [.. settings.Driven.Where(joint => _goals[joint] is not null)];
        if (_isHeld || powered.IsEmpty || Latest is not { } last)
        {
            return;
        }

        try
        {
            link.Bus.Send(GoalPosition, Each(powered, joint => CountOf(joint, last[joint].Angle)));
        }
        catch (BusException)
        {
            // With the port gone, the watchdogs stop them.
        }
    }
}
