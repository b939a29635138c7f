namespace WflGym.Robot.Tests;

/// <summary>
/// `wflgym emulate` as a process of its own, behind a real serial device. Its file keeps the shipped reply time-out,
/// but has the longest watchdog, since that runs on whether or not the machine lets the server run.
/// </summary>
internal sealed class Emulator : IDisposable
{
    public const int SigContinue = 18;
    public const int SigStop = 19;

    private readonly CliProcess _process;

    private Emulator(string[] options) => _process = new CliProcess(["emulate", "--write-config", Config, .. options]);

    public TemporaryFolder Folder { get; } = new();

    public string Config => Folder["robot.toml"];

    public string Port => Config + ".tty";

    public static async Task<Emulator> StartAsync(params string[] options)
    {
        var emulator = new Emulator(options);
        Assert.Equal(emulator.Port, await emulator._process.WaitForLineAsync("emulating on "));
        emulator.Edit("watchdog_ms = 500", "watchdog_ms = 2540");
        emulator.Edit("speed = 2.0", "speed = 6.0");
        return emulator;
    }

    public void Edit(string before, string after)
    {
        string text = File.ReadAllText(Config);
        Expect.Mentions(text, before);
        File.WriteAllText(Config, text.Replace(before, after, StringComparison.Ordinal));
    }

    public void Signal(int signal) => _process.Signal(signal);

    public Task<RigStatus> StatusAsync() => EmulatorControl.CallAsync(Config);

    public Task<RigStatus> InjectAsync(InjectedFault fault) => EmulatorControl.CallAsync(Config, fault);

    public async Task<int> PoweredAsync() => (await StatusAsync()).Servos.Count(servo => servo.TorqueOn);

    public Task UntilAsync(Func<RigStatus, bool> condition) => Poll.Until(async () => condition(await StatusAsync()));

    public void Dispose()
    {
        // An orderly end removes the control socket.
        Signal(SigContinue);
        Signal(CliProcess.SigTerm);
        _process.WaitForExitAsync().GetAwaiter().GetResult();
        _process.Dispose();
        Folder.Dispose();
    }
}
