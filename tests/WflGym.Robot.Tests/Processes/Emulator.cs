using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>`wflgym emulate` as a process of its own, with its file edited to be patient with a loaded machine and quick to reset.</summary>
internal sealed class Emulator : IDisposable
{
    private readonly CliProcess _process;

    private Emulator(string[] options) => _process = new CliProcess(["emulate", "--write-config", Config, .. options]);

    public TemporaryFolder Folder { get; } = new();

    public string Config => Folder["robot.toml"];

    public static async Task<Emulator> StartAsync(params string[] options)
    {
        var emulator = new Emulator(options);
        Assert.Equal(emulator.Config + ".tty", await emulator._process.WaitForLineAsync("emulating on "));
        emulator.Edit("reply_timeout_ms = 20", "reply_timeout_ms = 1000");
        emulator.Edit("watchdog_ms = 500", "watchdog_ms = 2540");
        emulator.Edit("speed = 2.0", "speed = 6.0");
        emulator.Edit("untangle_attempts = 3", "untangle_attempts = 1");
        return emulator;
    }

    public void Edit(string before, string after)
    {
        string text = File.ReadAllText(Config);
        Expect.Mentions(text, before);
        File.WriteAllText(Config, text.Replace(before, after, StringComparison.Ordinal));
    }

    public Task<RigStatus> StatusAsync() => EmulatorControl.CallAsync(Config);

    public Task<RigStatus> InjectAsync(InjectedFault fault) => EmulatorControl.CallAsync(Config, fault);

    public async Task<int> PoweredAsync() => (await StatusAsync()).Servos.Count(servo => servo.TorqueOn);

    public Task UntilAsync(Func<RigStatus, bool> condition) =>
        Patiently.Until(async () => condition(await StatusAsync()));

    public Task UntilLimpAsync() => UntilAsync(status => status.Servos.All(servo => !servo.TorqueOn));

    public void Dispose()
    {
        // An orderly end removes the control socket.
        _process.Signal(CliProcess.SigTerm);
        _process.WaitForExitAsync().GetAwaiter().GetResult();
        _process.Dispose();
        Folder.Dispose();
    }
}

internal static class Patiently
{
    public static SpaceValue Action(double value) =>
        new(NdArray.FromDoubles(DType.Float32, [Claw.FingerJoints], [.. Joints.Fingers.Select(_ => value)]));

    public static async Task Until(Func<Task<bool>> condition)
    {
        using var limit = new CancellationTokenSource(BoundedWait.Limit);
        while (!await condition())
        {
            await Task.Delay(40, limit.Token);
        }
    }

    /// <summary>Resets as a trainer does: again and again while the fault is one that passes.</summary>
    public static Task ResetAsync(IEnvironment environment) =>
        Until(async () =>
        {
            try
            {
                await environment.ResetAsync().Bounded();
                return true;
            }
            catch (WflGymException fault) when (fault.Reason is ErrorReason.EpisodeAborted or ErrorReason.Busy)
            {
                return false;
            }
        });
}
