using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Emulation;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Files;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Emulation;

/// <summary>
/// Runs an emulated rig in real time behind a pseudo-terminal. A link beside the robot's file names the terminal, as
/// udev's links do a USB adapter.
/// </summary>
internal sealed class EmulatorHost : IDisposable
{
    /// <summary>What the link's name adds to that of the robot's file.</summary>
    public const string PortSuffix = ".tty";

    private static readonly TimeSpan WhileMoving = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan AtRest = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestLeap = 2 * AtRest;

    private readonly Lock _gate = new();
    private readonly Clock _clock;
    private readonly EmulatedRig _rig;
    private PseudoTerminal? _terminal;
    private TimeSpan _lastSeen;
    private TimeSpan _now;

    // By the real clock: until when the emulator has chosen to do nothing.
    private TimeSpan _idleUntil;

    public EmulatorHost(string configPath, EmulatedRig rig, Clock clock)
    {
        _rig = rig;
        _clock = clock;
        Port = PortOf(configPath);
    }

    public string Port { get; }

    public static string PortOf(string configPath) => Path.GetFullPath(configPath) + PortSuffix;

    /// <summary>Makes the port appear.</summary>
    public void PlugIn()
    {
        lock (_gate)
        {
            WarmUp();
            Serve([]);
        }
    }

    /// <summary>Injects a fault, if one is given, and reports. Any thread may call it.</summary>
    public RigStatus Control(InjectedFault? fault)
    {
        lock (_gate)
        {
            _rig.AdvanceTo(Now());
            if (fault is not null)
            {
                _rig.Inject(fault);
            }

            return _rig.Status;
        }
    }

    /// <summary>Blocks until cancelled.</summary>
    public void Run(CancellationToken cancellationToken)
    {
        byte[] buffer = new byte[4096];
        var wait = TimeSpan.Zero;
        while (!cancellationToken.IsCancellationRequested)
        {
            int count = _terminal?.Read(buffer, wait) ?? 0;
            if (_terminal is null)
            {
                cancellationToken.WaitHandle.WaitOne(wait);
            }

            lock (_gate)
            {
                wait = Serve(buffer.AsSpan(0, count));
                _idleUntil = _clock.Now + wait;
            }
        }
    }

    public void Dispose() => Unplug();

    // Compiling the code for an instruction at its first use would take longer than a host waits for the reply.
    private static void WarmUp()
    {
        const int Baud = 1_000_000;
        var servo = new EmulatedServo(1, Baud, TorqueOnBehaviour.KeepsGoal, angle: 0);
        var spare = new EmulatedBus([servo], seed: 0);
        Packet[] requests =
        [
            Requests.Ping(Packet.Broadcast),
            Requests.Write(1, ControlTable.IndirectAddresses, ServoReading.LayoutFor(ServoSeries.X430)),
            Requests.SyncWrite(ControlTable.TorqueEnable, [(1, 1)]),
            Requests.SyncRead(ControlTable.IndirectData, ServoReading.BlockSize, [1]),
        ];
        spare.Receive([.. requests.SelectMany(request => request.Encode())], Baud, TimeSpan.Zero);
        spare.Deliver(spare.LastDue!.Value);
    }

    /// <summary>Returns how long nothing more needs doing.</summary>
    private TimeSpan Serve(ReadOnlySpan<byte> received)
    {
        var now = Now();
        _idleUntil = _lastSeen;
        _rig.AdvanceTo(now);
        if (!_rig.IsPlugged)
        {
            Unplug();
            return AtRest;
        }

        var terminal = _terminal ?? Plug();
        if (!received.IsEmpty)
        {
            _rig.Bus.Receive(received, terminal.Baud, now);
        }

        terminal.Write(_rig.Bus.Deliver(Now()));
        var idle = _rig.IsAtRest && received.IsEmpty ? AtRest : WhileMoving;

        // Waking once for a whole group read, rather than for each reply, makes its timing depend less on the load.
        TimeSpan?[] waits = [idle, _rig.Bus.LastDue - _now, _rig.Bus.EchoDue - _now];
        return waits.Min()!.Value;
    }

    private TimeSpan Now()
    {
        var passed = _clock.Now - _lastSeen;
        var idle = TimeSpan.FromTicks(Math.Clamp((_idleUntil - _lastSeen).Ticks, 0, passed.Ticks));
        _lastSeen += passed;

        // An emulator that was starved of CPU lets the time go, since catching up would keep it deaf for longer still.
        var leap = passed < LongestLeap ? passed : LongestLeap;

        // While it was busy or starved, the host was waiting for it, and so cannot be blamed for sending nothing.
        foreach (var servo in _rig.Servos)
        {
            servo.Excuse(leap - idle);
        }

        _now += leap;
        return _now;
    }

    private PseudoTerminal Plug()
    {
        _terminal = new PseudoTerminal();
        File.Delete(Port);
        File.CreateSymbolicLink(Port, _terminal.Path);
        return _terminal;
    }

    private void Unplug()
    {
        if (_terminal is not null)
        {
            File.Delete(Port);
            _terminal.Dispose();
            _terminal = null;
        }
    }
}
