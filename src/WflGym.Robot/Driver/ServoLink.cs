using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// The connection to the servos. It opens the port and identifies them when needed, so it mends itself after a
/// fault. Identifying them releases their torque, unless the safe state is to hold.
/// </summary>
internal sealed class ServoLink(RobotSettings settings, Func<ISerialLine> openLine, Clock clock) : IDisposable
{
    private DynamixelBus? _bus;
    private ServoModel[]? _models;
    private long _earlierFailures;

    public DynamixelBus Bus => _bus ??= new DynamixelBus(openLine(), clock, settings.ReplyTimeout);

    public IReadOnlyList<ServoModel> Models => _models ??= Identify();

    public bool IsIdentified => _models is not null;

    public long FailedAttempts => _earlierFailures + (_bus?.FailedAttempts ?? 0);

    /// <inheritdoc cref="StallMeter.Recent"/>
    public TimeSpan? RecentStall => _bus?.RecentStall;

    /// <summary>Reads one item of every servo, in joint order.</summary>
    public int[] Read(Register register) => Bus.Read(register, settings.Ids);

    /// <summary>Drops what a failure has put in doubt.</summary>
    public void Doubt(BusFailure failure)
    {
        _models = null;
        if (failure == BusFailure.PortGone)
        {
            Dispose();
        }
    }

    /// <summary>Turns all torque off, and returns whether every servo confirmed it. It never throws.</summary>
    public bool TryRelease()
    {
        var off = ForAll(0);
        try
        {
            try
            {
                Bus.Write(ControlTable.TorqueEnable, off);
                return true;
            }
            catch (BusException unconfirmed) when (unconfirmed.Failure is BusFailure.NoReply or BusFailure.Rejected)
            {
                // One silent servo hides whether the rest heard.
                Bus.Send(ControlTable.TorqueEnable, off);
                Bus.Send(ControlTable.TorqueEnable, off);
            }
        }
        catch (BusException failed)
        {
            Doubt(failed.Failure);
        }

        return false;
    }

    public void Dispose()
    {
        _earlierFailures = FailedAttempts;
        _bus?.Dispose();
        _bus = null;
        _models = null;
    }

    private (byte Id, int Value)[] ForAll(int value) => [.. settings.Ids.Select(id => (id, value))];

    private ServoModel[] Identify()
    {
        // Another program may have told the servos not to answer.
        Bus.Send(ControlTable.StatusReturnLevel, ForAll(ControlTable.AnswersAll));
        int[] numbers = Read(ControlTable.ModelNumber);
        int[] firmwares = Read(ControlTable.FirmwareVersion);
        var servos = settings
            .Ids.Select((id, joint) => new ServoIdentity(id, numbers[joint], firmwares[joint]))
            .ToList();
        Faults.RequireOfEach(settings, joint => Faults.OfIdentity(settings, joint, servos[joint]));

        // Torque may lock the indirect addresses, and a servo can be set to start with it on.
        if (settings.SafeState == SafeState.Release)
        {
            Bus.Write(ControlTable.TorqueEnable, ForAll(0));
            servos.ForEach(servo => Bus.PrepareReadings(servo.Id, servo.Model!.Series));
        }
        else
        {
            int[] powered = Read(ControlTable.TorqueEnable);
            Faults.RequireOfEach(settings, joint =>
                PrepareInPlace(joint, servos[joint].Model!.Series, powered[joint] != 0)
            );
        }

        return [.. servos.Select(servo => servo.Model!)];
    }

    /// <summary>Returns what is wrong, if a servo cannot be read without dropping its joint.</summary>
    private string? PrepareInPlace(int joint, ServoSeries series, bool isPowered)
    {
        if (!isPowered)
        {
            Bus.PrepareReadings(settings.Ids[joint], series);
            return null;
        }

        return Bus.HasReadings(settings.Ids[joint], series)
            ? null
            : $"{settings.Name(joint)} is holding under another program's settings. "
                + "Support the robot, and switch its power off and on.";
    }
}
