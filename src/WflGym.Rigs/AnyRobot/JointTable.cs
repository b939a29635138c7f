using WflGym.Dynamixel.Servos;
using WflGym.Options;
using static WflGym.Rigs.AnyRobot.OwnKeys;
using static WflGym.Robot.Settings.RobotTables;

namespace WflGym.Rigs.AnyRobot;

/// <summary>
/// One [[joint]]. Its gain and effort are physical, so that the simulator and the servo get the same.
/// </summary>
internal sealed class JointTable
{
    public const int LeastPositionGain = 10;

    /// <summary>
    /// A servo that starts unpowered knows its angle only within one turn, so limits stay short of that.
    /// </summary>
    public const double WidestLimits = 6;

    // How far past its range a joint may be pushed or sag.
    private const double PoseMargin = 0.3;

    private readonly SettingsTable _table;

    public JointTable(SettingsTable table, RobotModel model)
    {
        _table = table.Allow(Names(Name, Id, Servo, Direction, Sensed, Limits, Gain, Effort));
        var hinge = FindHinge(model);
        var servo = FindServo();
        var wired = new JointSettings(hinge.Name, (byte)table.Require<long>(Id), [servo])
        {
            Direction = ReadDirection(),
        };
        Simulated = table.Get<bool>(Sensed) ? ReadSensed(hinge) : ReadDriven(hinge, servo);
        OnServo = wired with
        {
            Limits = Simulated.Limits,
            Plausible = hinge.Range?.WidenedBy(PoseMargin),
            Centre = Simulated.Centre,
            CalibrationAngle = OwnRobot.CalibrationAngleOf(Simulated),
            PositionGain = (int)Math.Round(Simulated.Gain / servo.StiffnessAt(1)),
            Milliamps = 1000 * Simulated.Effort / servo.NewtonMetresPerAmp,
        };
    }

    public Joint Simulated { get; }

    public JointSettings OnServo { get; }

    public void RequireDistinctFrom(JointTable[] earlier)
    {
        if (earlier.Any(other => other.OnServo.Name == OnServo.Name))
        {
            throw Wrong(_table, Name, $"a joint that is not yet listed", "Remove one of the two.");
        }

        if (earlier.FirstOrDefault(other => other.OnServo.Id == OnServo.Id) is { } twin)
        {
            throw Wrong(_table, Id, $"an id of its own", $"'{twin.OnServo.Name}' has it too; give each servo its own.");
        }
    }

    private ModelJoint FindHinge(RobotModel model)
    {
        string name = _table.Require<string>(Name);
        return model.Hinges.FirstOrDefault(hinge => hinge.Name == name)
            ?? throw Wrong(
                _table,
                Name,
                $"a hinge of the model",
                Spelling.Suggest(name, [.. model.Hinges.Select(hinge => hinge.Name)])
            );
    }

    private ServoModel FindServo()
    {
        string name = _table.Require<string>(Servo);
        return ServoModel.Named(name)
            ?? throw Wrong(
                _table,
                Servo,
                $"a supported model",
                Spelling.Suggest(name, [.. ServoModel.Known.Select(model => model.Name)])
            );
    }

    private int ReadDirection() =>
        Int(_table, Direction) is not 0 and var direction
            ? direction
            : throw Wrong(_table, Direction, $"1 or -1", "Use -1 to reverse it.");

    private Joint ReadSensed(ModelJoint hinge)
    {
        if ((_table.Find(Limits.Name) ?? _table.Find(Gain.Name) ?? _table.Find(Effort.Name)) is { } needless)
        {
            throw needless.Error(
                $"'{hinge.Name}' is only sensed, so its {needless.Key} would do nothing. Remove one of the two."
            );
        }

        return new Joint(hinge);
    }

    private Joint ReadDriven(ModelJoint hinge, ServoModel servo)
    {
        if (hinge.Actuator is null)
        {
            throw Wrong(
                _table,
                Name,
                $"a hinge with a position actuator",
                "Give it one in the model, or set sensed = true."
            );
        }

        double softest = servo.StiffnessAt(LeastPositionGain);
        double stiffest = servo.StiffnessAt(RobotKeys.MostPositionGain);
        return new Joint(hinge)
        {
            Limits = ReadLimits(hinge),
            Gain = ReadWithin(Gain, softest, stiffest, "N·m/rad", servo),
            Effort = ReadWithin(Effort, servo.StallTorque / 100, servo.StallTorque, "N·m", servo),
            BackEmf = servo.BackEmf,
        };
    }

    private AngleRange ReadLimits(ModelJoint hinge)
    {
        if (_table.Require<double[]>(Limits) is not [var low, var high] || low >= high || high - low > WidestLimits)
        {
            throw Wrong(_table, Limits, $"[low, high] in rad, at most {WidestLimits} apart,", "Convert any degrees.");
        }

        if (hinge.Reach is not { } reach)
        {
            return new(low, high);
        }

        var allowed = reach.WidenedBy(RobotKeys.Rounding);
        if (!allowed.Contains(low) || !allowed.Contains(high))
        {
            throw Wrong(_table, Limits, $"a range within the model's {reach}", "Narrow it, or widen the model's.");
        }

        return new(reach.Clamp(low), reach.Clamp(high));
    }

    private double ReadWithin(OptionSpec key, double least, double most, string unit, ServoModel servo)
    {
        double value = _table.Require<double>(key);
        if (value < least || value > most)
        {
            throw Wrong(_table, key, $"{least:G3} to {most:G3} {unit}", $"That is what an {servo.Name} gives.");
        }

        return value;
    }
}
