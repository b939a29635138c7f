using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>The connection to the ten servos. It opens the port and identifies them when needed, so it mends itself after a fault.</summary>
internal sealed class ServoLink(RobotSettings settings, Func<ISerialLine> openLine, Clock clock) : IDisposable
{
    private DynamixelBus? _bus;
    private ServoModel[]? _models;
    private long _earlierFailures;

    public DynamixelBus Bus => _bus ??= new DynamixelBus(openLine(), clock, settings.ReplyTimeout);

    public IReadOnlyList<ServoModel> Models => _models ??= Identify();

    public bool IsIdentified => _models is not null;

    public long FailedAttempts => _earlierFailures + (_bus?.FailedAttempts ?? 0);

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
        var off = settings.Ids.Select(id => (id, 0)).ToArray();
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
        (_bus, _models) = (null, null);
    }

    private ServoModel[] Identify()
    {
        var (numbers, firmwares) = (
            Bus.Read(ControlTable.ModelNumber, settings.Ids),
            Bus.Read(ControlTable.FirmwareVersion, settings.Ids)
        );
        ServoIdentity[] servos =
        [
            .. Joints.All.Select(joint => new ServoIdentity(settings.Ids[joint], numbers[joint], firmwares[joint])),
        ];
        if (
            Joints
                .All.Select(joint => Faults.OfIdentity(settings, joint, servos[joint]))
                .FirstOrDefault(fault => fault is not null) is
            { } wrong
        )
        {
            throw Faults.NeedsOperator(wrong);
        }

        Array.ForEach(servos, servo => Bus.PrepareReadings(servo.Id));
        return Array.ConvertAll(servos, servo => servo.Model!);
    }
}
