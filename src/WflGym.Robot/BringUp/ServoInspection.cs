using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.BringUp;

/// <summary>One joint's servo as `wflgym robot check` found it.</summary>
internal sealed record CheckedServo(int Joint, ServoIdentity Identity)
{
    /// <summary>Its position as the driver will read it, whatever mode the servo is in now.</summary>
    public int Count { get; init; }

    /// <summary>Null without a calibration.</summary>
    public double? Angle { get; init; }

    public double Volts { get; init; }

    public int Celsius { get; init; }

    public bool TorqueOn { get; init; }

    public ServoFrame Frame { get; init; }

    /// <summary>Its Min and Max Position Limit, which count as mode 3 does.</summary>
    public (int Least, int Most) PositionLimits { get; init; }

    /// <summary>Null where the firmware has no Startup Configuration.</summary>
    public StartupOptions? Startup { get; init; }
}

/// <summary>Reads one servo, and notes what is wrong with it.</summary>
internal sealed class ServoInspection(RobotSettings settings, DynamixelBus bus, int joint, Findings findings)
{
    private const HardwareErrors SelfProtection = HardwareErrors.Overheating | HardwareErrors.Overload;

    private string Name => settings.Name(joint);

    /// <summary>Returns null if the servo does not answer.</summary>
    public CheckedServo? Run()
    {
        if (bus.Ping(settings.Ids[joint]) is not { } identity)
        {
            return null;
        }

        findings.AddProblem(Faults.OfIdentity(settings, joint, identity));
        if (identity.Model is null)
        {
            // Its registers may lie elsewhere.
            return new CheckedServo(joint, identity);
        }

        var servo = ReadState(identity);
        JudgeCalibration(servo);
        JudgePositionLimits(servo);
        JudgeHomingOffset(servo.Frame.HomingOffset);
        JudgeHealth(servo);
        JudgeStartup(servo.Startup ?? StartupOptions.None);
        JudgeLastingSettings(identity.Model);
        return servo;
    }

    private int Read(Register register) => bus.Read(register, [settings.Ids[joint]])[0];

    private CheckedServo ReadState(ServoIdentity identity)
    {
        var frame = ServoFrame.Of(Read(HomingOffset), Read(DriveMode));
        var mode = (OperatingMode)Read(ControlTable.OperatingMode);
        int count = Read(PresentPosition) + frame.OffsetIgnoredIn(mode);
        bool hasStartup = identity.Firmware >= ServoModel.StartupConfigurationFirmware;
        return new CheckedServo(joint, identity)
        {
            Count = count,
            Angle = settings.ZeroCounts.IsEmpty ? null : settings.AngleOf(joint, count),
            Volts = Read(PresentInputVoltage) * ServoModel.VoltsPerCount,
            Celsius = Read(PresentTemperature),
            TorqueOn = Read(TorqueEnable) != 0,
            Frame = frame,
            PositionLimits = (Read(MinPositionLimit), Read(MaxPositionLimit)),
            Startup = hasStartup ? (StartupOptions)Read(StartupConfiguration) : null,
        };
    }

    private void JudgeCalibration(CheckedServo servo)
    {
        if (servo.Angle is { } angle)
        {
            findings.AddProblem(Faults.OfFrame(settings, joint, servo.Frame) ?? Faults.OfPose(settings, joint, angle));
        }
    }

    private void JudgePositionLimits(CheckedServo servo)
    {
        var (least, most) = servo.PositionLimits;
        if ((least, most) == (0, ServoModel.CountsPerTurn - 1) || settings.ZeroCounts.IsEmpty)
        {
            return;
        }

        int offset = servo.Frame.OffsetIgnoredIn(Dynamixel.Servos.OperatingMode.Position);
        double middle = settings.AngleOf(joint, ((least + most) / 2) + offset);
        double reach = (most - least) / 2.0 * ServoModel.RadiansPerCount;
        var limits = settings.Joints[joint].Limits;
        if (limits is not var (low, high) || low < middle - reach || high > middle + reach)
        {
            findings.AddWarning(
                Invariant($"{Name} has Position Limits of {middle - reach:0.00} to {middle + reach:0.00} rad, ")
                    + "which do not apply in the driver's mode. "
                    + (limits is null ? "The joint may be turned past them." : "Narrow the file's limits to keep them.")
            );
        }
    }

    // DynamixelSDK's issue 584 saw this in mode 4, and ROBOTIS has named no firmware that mends it.
    private void JudgeHomingOffset(int offset)
    {
        if (offset != 0)
        {
            findings.AddWarning(
                Invariant($"{Name} has Homing Offset {offset}, with which a tripped watchdog may not stop it. ")
                    + "Set it to 0 with Dynamixel Wizard, and run `wflgym robot calibrate`."
            );
        }
    }

    private void JudgeHealth(CheckedServo servo)
    {
        var errors = (HardwareErrors)Read(HardwareErrorStatus);
        if (Faults.IsGrave(errors) || errors.HasFlag(HardwareErrors.InputVoltage))
        {
            findings.AddProblem(Faults.OfErrors(settings, joint, errors));
        }
        else
        {
            findings.AddWarning(Faults.OfErrors(settings, joint, errors));
        }

        if (servo.Celsius >= settings.MaxCelsius)
        {
            findings.AddWarning(Invariant($"{Name} is at {servo.Celsius} °C. Let it cool."));
        }
    }

    private void JudgeStartup(StartupOptions startup)
    {
        if (startup == StartupOptions.None)
        {
            return;
        }

        string effect = startup.HasFlag(StartupOptions.TorqueOn)
            ? "it turns its torque on at power-up, with no current cap, until a server releases it"
            : "it starts with the gains of its backup, and a restart is harder to tell from other faults";
        findings.AddWarning(
            Invariant($"{Name} has Startup Configuration {(int)startup}: {effect}. Set it to 0 with Dynamixel Wizard.")
        );
    }

    private void JudgeLastingSettings(ServoModel model)
    {
        findings.AddProblem(Faults.OfSecondaryId(settings, joint, Read(SecondaryId)));
        int pwmLimit = Read(PwmLimit);
        if (pwmLimit < FullPwm)
        {
            findings.AddWarning(
                Invariant($"{Name} has PWM Limit {pwmLimit}, which slows it. The factory's is {FullPwm}.")
            );
        }

        int shutdown = Read(Shutdown);
        if (!((HardwareErrors)shutdown).HasFlag(SelfProtection))
        {
            findings.AddWarning(
                Invariant($"{Name} has Shutdown {shutdown}, so it may drive on when hot or overloaded. ")
                    + "Set it to 52 with Dynamixel Wizard."
            );
        }

        findings.AddWarning(settings.Rig.ForeseeWeakness(settings, joint, model, Read(model.Series.EffortLimit)));
    }
}
