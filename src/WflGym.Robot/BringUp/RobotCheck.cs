using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.BringUp;

/// <summary>One joint's servo as `wflgym robot check` found it. The angle is null without a calibration.</summary>
internal sealed record CheckedServo(
    int Joint,
    ServoIdentity Identity,
    int Count,
    double? Angle,
    double Volts,
    int Celsius,
    bool TorqueOn
);

/// <summary>Finds out what stands between a robot's file and a first episode. It only reads: nothing moves and nothing is set.</summary>
/// <param name="settings">What is expected.</param>
/// <param name="openLine">Opens the port at a baud rate.</param>
/// <param name="clock">Times the waits.</param>
internal sealed class RobotCheck(RobotSettings settings, Func<int, ISerialLine> openLine, Clock clock)
{
    // Ten servos at 1 Mbaud answer within 8 ms, even with their default return delay.
    private static readonly TimeSpan SlowRead = TimeSpan.FromMilliseconds(15);

    public List<CheckedServo> Servos { get; } = [];

    /// <summary>What must be mended, each with how.</summary>
    public List<string> Problems { get; } = [];

    /// <summary>What works, but is worth mending.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The quickest of several group reads, if every servo answered.</summary>
    public TimeSpan? ReadTime { get; private set; }

    public RobotCheck Run(CancellationToken cancellationToken)
    {
        try
        {
            IReadOnlyList<ServoIdentity> present;
            using (var bus = Open(settings.Baud))
            {
                present = bus.Scan();
                foreach (int joint in Joints.All)
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    Inspect(bus, joint);
                }

                ReadTime = Servos.Count == Claw.Joints ? Enumerable.Range(0, 5).Min(_ => TimeRead(bus)) : null;
            }

            if (Servos.Count < Claw.Joints)
            {
                FindMissing(present, cancellationToken);
            }
        }
        catch (BusException failed)
        {
            Problems.Add(
                failed.Message + (failed.Failure == BusFailure.PortGone ? $" {SerialPorts.DescribePresent()}" : "")
            );
        }

        Add(Problems, settings.ZeroCounts.IsEmpty ? Faults.NotCalibrated : null);
        Add(Warnings, SerialPorts.DiagnoseLatency(settings.Port));
        Add(
            Warnings,
            ReadTime > SlowRead
                ? Invariant(
                    $"A group read takes {ReadTime.Value.TotalMilliseconds:0} ms, which delays every observation. Use 1000000 baud or more, and a USB latency timer of 1 ms."
                )
                : null
        );
        Add(
            Warnings,
            Exchanger.TimeoutsPerExchange * settings.ReplyTimeout > Claw.ControlPeriod
                ? "With a reply_timeout_ms above 25, retries can overrun the period and delay an emergency stop. Lower it if the bus allows."
                : null
        );
        return this;
    }

    private static void Add(List<string> findings, string? finding) =>
        findings.AddRange(finding is null ? [] : [finding]);

    private DynamixelBus Open(int baud) => new(openLine(baud), clock, settings.ReplyTimeout);

    private void Inspect(DynamixelBus bus, int joint)
    {
        if (bus.Ping(settings.Ids[joint]) is not { } identity)
        {
            return;
        }

        int Read(Register register) => identity.Model is null ? 0 : bus.Read(register, [identity.Id])[0];
        int count = Read(PresentPosition);
        double? angle = settings.ZeroCounts.IsEmpty || identity.Model is null ? null : settings.AngleOf(joint, count);
        var servo = new CheckedServo(
            joint,
            identity,
            count,
            angle,
            Read(PresentInputVoltage) * ServoModel.VoltsPerCount,
            Read(PresentTemperature),
            Read(TorqueEnable) != 0
        );
        var errors = (HardwareErrors)Read(HardwareErrorStatus);
        Servos.Add(servo);
        Add(Problems, Faults.OfIdentity(settings, joint, identity));
        Add(Problems, angle is null ? null : Faults.OfPose(settings, joint, angle.Value));
        Add(
            Faults.IsGrave(errors) || errors.HasFlag(HardwareErrors.InputVoltage) ? Problems : Warnings,
            Faults.OfErrors(settings, joint, errors)
        );
        Add(
            Warnings,
            servo.Celsius >= settings.MaxCelsius
                ? Invariant($"{settings.Name(joint)} is at {servo.Celsius} °C. Let it cool.")
                : null
        );
    }

    private TimeSpan TimeRead(DynamixelBus bus)
    {
        var start = clock.Now;
        bus.Read(PresentPosition, settings.Ids);
        return clock.Now - start;
    }

    private void FindMissing(IReadOnlyList<ServoIdentity> present, CancellationToken cancellationToken)
    {
        var missing = Joints.All.Except(Servos.Select(servo => servo.Joint)).ToList();
        var sightings = present.Select(servo => (servo.Id, settings.Baud)).ToList();
        foreach (int baud in BaudRates.Where(baud => baud != settings.Baud))
        {
            cancellationToken.ThrowIfCancellationRequested();
            try
            {
                using var bus = Open(baud);
                sightings.AddRange(bus.Scan().Select(servo => (servo.Id, baud)));
            }
            catch (BusException unsupported) when (unsupported.Failure == BusFailure.PortRefused)
            {
                // Not every adapter offers every rate.
            }
        }

        if (sightings.Count == 0 && missing.Count == Claw.Joints)
        {
            Problems.Add(
                $"No servo answers on {settings.Port} at any baud rate. Check the servos' power supply, the cable from the adapter, and the port."
            );
            return;
        }

        foreach (
            var atRate in sightings
                .Where(seen => seen.Baud != settings.Baud && missing.Exists(joint => settings.Ids[joint] == seen.Id))
                .GroupBy(seen => seen.Baud, seen => seen.Id)
                .ToList()
        )
        {
            missing.RemoveAll(joint => atRate.Contains(settings.Ids[joint]));
            Problems.Add(
                Invariant(
                    $"Servo(s) {string.Join(", ", atRate)} answer at {atRate.Key} baud, but the file says {settings.Baud}. Change the file's baud, or the servos' with Dynamixel Wizard."
                )
            );
        }

        Problems.AddRange(
            missing.Select(joint =>
                $"{settings.Name(joint)} does not answer at any baud rate. Check its cable and its id; two servos with one id also drown each other out."
            )
        );
        Warnings.AddRange(
            sightings
                .Where(seen => !settings.Ids.Contains(seen.Id))
                .Select(seen =>
                    Invariant(
                        $"A servo with id {seen.Id} answers at {seen.Baud} baud, but is not in the file{(seen is (1, 57_600) ? ": these are a new servo's settings" : "")}. If it is a missing one, set its id and baud with Dynamixel Wizard."
                    )
                )
        );
    }
}
