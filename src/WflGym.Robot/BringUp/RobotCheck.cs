using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.BringUp;

/// <summary>
/// Finds out what stands between a robot's file and a first episode. It only reads: nothing moves and nothing is set.
/// </summary>
/// <param name="settings">What is expected.</param>
/// <param name="openLine">Opens the port at a baud rate.</param>
/// <param name="clock">Times the waits.</param>
internal sealed class RobotCheck(RobotSettings settings, Func<int, ISerialLine> openLine, Clock clock)
{
    private const int TimedReads = 5;

    // Sixteen servos at 1 Mbaud answer within 12 ms, even with their default return delay.
    private static readonly TimeSpan SlowRead = TimeSpan.FromMilliseconds(15);
    private static readonly TimeSpan LongestExchange = TimeSpan.FromMilliseconds(100);
    private static readonly Sighting NewServo = new(Id: 1, Baud: 57_600);

    private readonly Findings _findings = new();

    public List<CheckedServo> Servos { get; } = [];

    /// <inheritdoc cref="Findings.Problems"/>
    public IReadOnlyList<string> Problems => _findings.Problems;

    /// <inheritdoc cref="Findings.Warnings"/>
    public IReadOnlyList<string> Warnings => _findings.Warnings;

    /// <summary>The quickest of several group reads, if every servo answered.</summary>
    public TimeSpan? ReadTime { get; private set; }

    public RobotCheck Run(CancellationToken cancellationToken)
    {
        try
        {
            var sightings = InspectServos(cancellationToken);
            if (Servos.Count < settings.Ids.Length)
            {
                sightings.AddRange(ScanOtherRates(cancellationToken));
                ExplainMissing(sightings);
            }
        }
        catch (BusException failed)
        {
            string ports = failed.Failure == BusFailure.PortGone ? $" {SerialPorts.DescribePresent()}" : "";
            _findings.AddProblem(failed.Message + ports);
        }

        JudgeCalibration();
        JudgeTiming();
        return this;
    }

    private static string DescribeStranger(Sighting seen) =>
        Invariant($"A servo with id {seen.Id} answers at {seen.Baud} baud, but is not in the file")
        + (seen == NewServo ? ": these are a new servo's settings. " : ". ")
        + "If it is a missing one, set its id and baud with Dynamixel Wizard.";

    private DynamixelBus Open(int baud) => new(openLine(baud), clock, settings.ReplyTimeout);

    /// <summary>Returns all that answers at the file's baud rate, listed in the file or not.</summary>
    private List<Sighting> InspectServos(CancellationToken cancellationToken)
    {
        using var bus = Open(settings.Baud);
        var present = bus.Scan();
        foreach (int joint in settings.AllJoints)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (new ServoInspection(settings, bus, joint, _findings).Run() is { } servo)
            {
                Servos.Add(servo);
            }
        }

        if (Servos.Count == settings.Ids.Length)
        {
            ReadTime = Enumerable.Range(0, TimedReads).Min(_ => TimeRead(bus));
        }

        return [.. present.Select(servo => new Sighting(servo.Id, settings.Baud))];
    }

    private TimeSpan TimeRead(DynamixelBus bus)
    {
        var start = clock.Now;
        bus.Read(ControlTable.PresentPosition, settings.Ids);
        return clock.Now - start;
    }

    private List<Sighting> ScanOtherRates(CancellationToken cancellationToken)
    {
        var sightings = new List<Sighting>();
        foreach (int baud in ControlTable.BaudRates.Where(baud => baud != settings.Baud))
        {
            cancellationToken.ThrowIfCancellationRequested();
            try
            {
                using var bus = Open(baud);
                sightings.AddRange(bus.Scan().Select(servo => new Sighting(servo.Id, baud)));
            }
            catch (BusException unsupported) when (unsupported.Failure == BusFailure.PortRefused)
            {
                // Not every adapter offers every rate.
            }
        }

        return sightings;
    }

    private void ExplainMissing(List<Sighting> sightings)
    {
        if (sightings.Count == 0 && Servos.Count == 0)
        {
            _findings.AddProblem(
                $"No servo answers on {settings.Port} at any baud rate. "
                    + "Check the servos' power supply, the cable from the adapter, and the port."
            );
            return;
        }

        var missing = settings.Ids.Except(Servos.Select(servo => servo.Identity.Id)).ToList();
        var elsewhere = sightings.FindAll(seen => seen.Baud != settings.Baud && missing.Contains(seen.Id));
        foreach (var atRate in elsewhere.GroupBy(seen => seen.Baud, seen => seen.Id))
        {
            _findings.AddProblem(
                Invariant($"Servo(s) {string.Join(", ", atRate)} answer at {atRate.Key} baud, ")
                    + Invariant($"but the file says {settings.Baud}. ")
                    + "Change the file's baud, or the servos' with Dynamixel Wizard."
            );
        }

        foreach (byte id in missing.Except(elsewhere.Select(seen => seen.Id)))
        {
            _findings.AddProblem(
                $"{settings.Name(settings.Ids.IndexOf(id))} does not answer at any baud rate. "
                    + "Check its cable and its id; two servos with one id also drown each other out."
            );
        }

        foreach (var stranger in sightings.Where(seen => !settings.Ids.Contains(seen.Id)))
        {
            _findings.AddWarning(DescribeStranger(stranger));
        }
    }

    private void JudgeCalibration()
    {
        if (settings.ZeroCounts.IsEmpty)
        {
            _findings.AddProblem(Faults.NotCalibrated);
        }
        else if (settings.Frames.IsEmpty)
        {
            _findings.AddWarning(
                "The file has no homing_offsets or reverse_modes, so a change of either in a servo can go unnoticed. "
                    + "`wflgym robot calibrate` adds them."
            );
        }
    }

    private void JudgeTiming()
    {
        _findings.AddWarning(SerialPorts.DiagnoseLatency(settings.Port));
        if (ReadTime is { } time && time > SlowRead)
        {
            _findings.AddWarning(
                Invariant($"A group read takes {time.TotalMilliseconds:0} ms, which delays every observation. ")
                    + "Use a higher baud rate, and a USB latency timer of 1 ms."
            );
        }

        if (Exchanger.TimeoutsPerExchange * settings.ReplyTimeout > LongestExchange)
        {
            _findings.AddWarning(
                "With a reply_timeout_ms above 25, retries can overrun the period and delay an emergency stop. "
                    + "Lower it if the bus allows."
            );
        }
    }

    private readonly record struct Sighting(byte Id, int Baud);
}
