using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Emulation;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Files;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Emulation;

/// <summary>Runs an emulated rig in real time behind a pseudo-terminal. A link beside the robot's file names the terminal, as udev's links do a USB adapter.</summary>
internal sealed class EmulatorHost : IDisposable
{
    private static readonly TimeSpan WhileMoving = TimeSpan.FromMilliseconds(10),
        AtRest = TimeSpan.FromMilliseconds(100),
        LongestLeap = 2 * AtRest;

    private readonly Lock _gate = new();
    private readonly Clock _clock = new();
    private readonly EmulatedRig _rig;
    private PseudoTerminal? _terminal;
    private TimeSpan _lastSeen,
        _now;

    /// <summary>Plugs the rig in and writes the robot's file. A file that already names this emulator is kept, with its edits.</summary>
    public EmulatorHost(string configPath, EmulatedRig rig)
    {
        (_rig, Port) = (rig, Path.GetFullPath(configPath) + ".tty");
        bool isKept = File.Exists(configPath) && new FileInfo(configPath).Length > 0;
        if (
            (isKept && RobotFile.Read(configPath).Port != Port)
            || (Path.Exists(Port) && new FileInfo(Port).LinkTarget is null)
        )
        {
            throw WflGymException.Invalid(
                $"Expected a new file or one that this emulator wrote, but {(isKept ? configPath : Port)} is something else. Choose another name."
            );
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Port)!);
        if (!isKept)
        {
            AtomicFile.Write(
                configPath,
                RobotFileText.WithZeroCounts(RobotFileText.Example(Port), EmulatedRig.ZeroCounts, configPath)
            );
        }

        WarmUp();
        Plug();
        Serve([]);
    }

    public string Port { get; }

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
        for (var wait = TimeSpan.Zero; !cancellationToken.IsCancellationRequested; )
        {
            int count = _terminal?.Read(buffer, wait) ?? 0;
            if (_terminal is null)
            {
                cancellationToken.WaitHandle.WaitOne(wait);
            }

            lock (_gate)
            {
                wait = Serve(buffer.AsSpan(0, count));
            }
        }
    }

    public void Dispose() => Unplug();

    // Compiling the code for an instruction at its first use would take longer than a host waits for the reply.
    private static void WarmUp()
    {
        var spare = new EmulatedBus([new EmulatedServo(1, 1_000_000, TorqueOnBehaviour.KeepsGoal, 0)], seed: 0);
        Packet[] requests =
        [
            Requests.Ping(Packet.Broadcast),
            Requests.Write(1, ControlTable.IndirectAddresses, ServoReading.BlockLayout),
            Requests.SyncWrite(ControlTable.TorqueEnable, [(1, 1)]),
            Requests.SyncRead(ControlTable.IndirectData, ServoReading.BlockSize, [1]),
        ];
        spare.Receive([.. requests.SelectMany(request => request.Encode())], 1_000_000, TimeSpan.Zero);
        spare.Deliver(spare.LastDue!.Value);
    }

    /// <summary>Returns how long nothing more needs doing.</summary>
    private TimeSpan Serve(ReadOnlySpan<byte> received)
    {
        var now = Now();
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

        // Waking once for a whole group read, rather than for each reply, makes its timing depend far less on the machine's load.
        return _rig.Bus.LastDue - _now is { } untilReply && untilReply < idle ? untilReply : idle;
    }

    // An emulator that was starved of CPU lets the time go, since catching up on it would keep it deaf for longer still.
    private TimeSpan Now()
    {
        var passed = _clock.Now - _lastSeen;
        _lastSeen += passed;
        return _now += passed < LongestLeap ? passed : LongestLeap;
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
