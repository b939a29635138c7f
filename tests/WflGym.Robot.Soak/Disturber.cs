using System.Diagnostics;
using Grpc.Net.Client;
using WflGym.Rigs.AnyRobot;

namespace WflGym.Robot.Soak;

/// <summary>Keeps a client running, does harm to the robot around it, and notes how the server copes.</summary>
internal sealed class Disturber : IDisposable
{
    private const string Kill = "Kill";
    private const string Freeze = "Freeze";
    private const string Cut = "Cut";
    private const string Stop = "Stop";
    private const string SlowDisk = "SlowDisk";
    private const string FullDisk = "FullDisk";
    private const double HeldWithin = 0.1;

    private static readonly string[] Kinds =
    [
        .. Enum.GetNames<FaultKind>().Except([nameof(FaultKind.None), nameof(FaultKind.ZeroPose)]),
        Kill,
        Kill,
        Freeze,
        Cut,
        Cut,
        Stop,
        SlowDisk,
        FullDisk,
    ];

    private readonly string _config;
    private readonly RobotSettings _robot;
    private readonly string _endpoint;
    private readonly FaultyDisk _disk;
    private readonly Ledger _ledger;
    private readonly Random _random;
    private readonly CancellationToken _cancellation;
    private readonly CuttingProxy _proxy;
    private readonly Clients _clients;
    private readonly GrpcChannel _channel;
    private readonly Queue<string> _round = new();
    private int _stops;

    public Disturber(
        string config,
        RobotSettings robot,
        string endpoint,
        FaultyDisk disk,
        Ledger ledger,
        int seed,
        CancellationToken cancellation
    )
    {
        _config = config;
        _robot = robot;
        _endpoint = endpoint;
        _disk = disk;
        _ledger = ledger;
        _random = new Random(seed);
        _cancellation = cancellation;
        _proxy = new CuttingProxy(endpoint);
        var direct = new SocketsHttpHandler { UseProxy = false };
        _channel = GrpcChannel.ForAddress($"http://{endpoint}", new() { HttpHandler = direct });
        _clients = new Clients(_proxy.Endpoint, robot.Rig is OwnRobot ? "Joints-v0" : "DClawTurn-v0", config, ledger);
        _clients.StartNext();
    }

    /// <summary>The processes that a stop passes through, by their ids.</summary>
    public required IReadOnlyDictionary<string, int> Traced { get; init; }

    private bool Holds => _robot.SafeState == SafeState.Hold;

    private bool IsStopOnDisk => File.Exists(_config + ".stopped");

    /// <summary>Lets the robot run in peace for some seconds, and returns the next disturbance.</summary>
    public async Task<string> AwaitNextAsync()
    {
        await UntilSteppingAsync();
        _ledger.IsDisturbed = false;
        await PauseAsync(0.5 + (8.5 * _random.NextDouble()));
        if (_round.Count == 0)
        {
            // Drawn without replacement, so that every kind gets its turns.
            Kinds.OrderBy(_ => _random.Next()).ToList().ForEach(_round.Enqueue);
        }

        return _round.Dequeue();
    }

    public Task DisturbAsync(string kind)
    {
        _ledger.Disturbances.Add(kind);
        _ledger.IsDisturbed = true;
        return kind switch
        {
            Kill or Freeze => LoseClientAsync(freeze: kind == Freeze),
            Cut => CutAsync(),
            Stop => StopAndClearAsync(diskState: null),
            SlowDisk => StopAndClearAsync(FaultyDisk.Slow),
            FullDisk => StopAndClearAsync(FaultyDisk.Full),
            _ => InjectAsync(Enum.Parse<FaultKind>(kind)),
        };
    }

    /// <summary>Waits for a fresh step, and plays the person whenever the robot asks for one.</summary>
    public async Task UntilSteppingAsync()
    {
        var seen = _ledger.Last;
        var since = Stopwatch.StartNew();
        while (since.Elapsed < BoundedWait.Limit)
        {
            await PauseAsync(0.1);
            var fresh = ReferenceEquals(_ledger.Last, seen) ? null : _ledger.Last;
            if (fresh is { IsStep: true, Error: null })
            {
                return;
            }

            if (fresh is { Error: ErrorReason.OperatorRequired })
            {
                _ledger.Disturbances.Add("(asked for a person)");
                Console.Write(await OperateAsync("clear"));
                seen = _ledger.Last;
            }
        }
    }

    public void Dispose()
    {
        _clients.Dispose();
        _proxy.Dispose();
        _channel.Dispose();
    }

    private Task PauseAsync(double seconds) => Task.Delay(TimeSpan.FromSeconds(seconds), _cancellation);

    // A robot that holds is safe once no servo has a goal away from where it stands.
    private async Task<bool> IsDrivingAsync()
    {
        var rig = await EmulatorControl.CallAsync(_config, null, _cancellation);
        return rig.Servos.Any(servo => servo.TorqueOn && (!Holds || Math.Abs(servo.Goal - servo.Angle) > HeldWithin));
    }

    private async Task UntilDrivingIsAsync(bool wanted, double pollSeconds)
    {
        var since = Stopwatch.StartNew();
        while (await IsDrivingAsync() != wanted && since.Elapsed < BoundedWait.Limit)
        {
            await PauseAsync(pollSeconds);
        }
    }

    private async Task InjectAsync(FaultKind kind)
    {
        double seconds = 0.5 + (4 * _random.NextDouble());
        var fault = new InjectedFault(kind)
        {
            Servo = _robot.Ids[_random.Next(_robot.Ids.Length)],
            Seconds = seconds,
            Rate = 0.1,
            DelayMilliseconds = _random.Next(10, 120),
        };
        await EmulatorControl.CallAsync(_config, fault, _cancellation);
        await PauseAsync(kind is FaultKind.Overload or FaultKind.Reboot ? 0.5 : seconds + 0.2);
    }

    // The step runs but its reply is lost, so the client sends it again.
    private async Task CutAsync()
    {
        _proxy.DropReplies();
        await PauseAsync(0.15);
        _proxy.Cut();
        await PauseAsync(0.5);
    }

    private async Task StopAndClearAsync(string? diskState)
    {
        if (diskState is not null)
        {
            _disk.Become(diskState);
        }

        // The command's time includes its own start, so the torque is timed from a direct call, at every other stop.
        await (_stops++ % 2 == 0 ? StopByCallAsync() : StopByCommandAsync());
        if (diskState == FaultyDisk.Full)
        {
            _ledger.StopsRefusedByDisk += IsStopOnDisk ? 0 : 1;
            _disk.Recover();
            await PauseAsync(1.5);
        }

        _ledger.StopsNotOnDisk += IsStopOnDisk ? 0 : 1;
        await OperateAsync("clear");
        _ledger.StopsLeftOnDisk += IsStopOnDisk ? 1 : 0;

        // A slow disk is still flushing, and the robot must run meanwhile.
        await UntilSteppingAsync();
        _disk.Recover();
    }

    private async Task StopByCallAsync()
    {
        var robot = new V1.RobotService.RobotServiceClient(_channel);
        await robot.GetRobotStatusAsync(new(), cancellationToken: _cancellation);
        await UntilDrivingIsAsync(true, pollSeconds: 0.02);
        var trace = new SchedulerTrace(Traced);
        var since = Stopwatch.StartNew();
        using var stopping = robot.StopRobotAsync(new(), cancellationToken: _cancellation);
        await UntilDrivingIsAsync(false, pollSeconds: 0.002);
        _ledger.SecondsToStop.Add(since.Elapsed.TotalSeconds);
        Console.WriteLine(Invariant($"  safe after {_ledger.SecondsToStop[^1]:0.000} s: {trace}"));
        var reply = await stopping;
        _ledger.FailedOperations += (Holds ? reply.Holding : reply.TorqueReleased) ? 0 : 1;
        if (Holds)
        {
            await MeasureDriftAsync();
        }
    }

    private async Task MeasureDriftAsync()
    {
        var before = await EmulatorControl.CallAsync(_config, null, _cancellation);
        await PauseAsync(1);
        var after = await EmulatorControl.CallAsync(_config, null, _cancellation);
        var drifts = _robot.Driven.Select(joint =>
            after.Servos[joint].TorqueOn
                ? Math.Abs(after.Servos[joint].Angle - before.Servos[joint].Angle)
                : double.PositiveInfinity
        );
        _ledger.DriftsWhileHeld.Add(drifts.Max());
    }

    private async Task<string> LeaseHolderAsync()
    {
        var robot = new V1.RobotService.RobotServiceClient(_channel);
        return (await robot.GetRobotStatusAsync(new(), cancellationToken: _cancellation)).LeaseHolder;
    }

    private async Task StopByCommandAsync()
    {
        var since = Stopwatch.StartNew();
        await OperateAsync("stop");
        _ledger.SecondsOfStopCommand.Add(since.Elapsed.TotalSeconds);
        Console.WriteLine(Invariant($"  `robot stop` returned after {_ledger.SecondsOfStopCommand[^1]:0.00} s"));
    }

    private async Task LoseClientAsync(bool freeze)
    {
        string lost = await LeaseHolderAsync();
        var since = Stopwatch.StartNew();
        if (freeze)
        {
            using var signal = Process.Start("sh", ["-c", Invariant($"kill -STOP {_clients.CurrentId}")]);
            await signal.WaitForExitAsync(_cancellation);
        }
        else
        {
            _clients.KillCurrent();
        }

        // The servos also rest for a moment between episodes, so the time counts to the last sight of any drive.
        double lastPowered = 0;
        while (since.Elapsed.TotalSeconds < 2)
        {
            if (await IsDrivingAsync())
            {
                lastPowered = since.Elapsed.TotalSeconds;
            }

            await PauseAsync(0.01);
        }

        _ledger.SecondsToLimp.Add(lastPowered);
        _clients.KillCurrent();
        _clients.StartNext();
        while (
            since.Elapsed < BoundedWait.Limit
            && await LeaseHolderAsync() is var holder
            && (holder == lost || holder == "")
        )
        {
            await PauseAsync(0.05);
        }

        _ledger.SecondsToFreeLease.Add(since.Elapsed.TotalSeconds);
    }

    private async Task<string> OperateAsync(string verb)
    {
        var (exitCode, output, error) = await CliProcess.RunAsync("robot", verb, "--endpoint", _endpoint);
        if (exitCode != 0)
        {
            _ledger.FailedOperations++;
            Console.Write(output + error);
        }

        return output;
    }
}
