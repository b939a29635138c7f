using System.CommandLine;
using System.Text.Json;
using WflGym.Cli.Shared;
using WflGym.Dynamixel.Emulation;
using WflGym.Robot.Emulation;

namespace WflGym.Cli.Robot;

internal sealed class EmulateCommand : Command
{
    private readonly Option<string> _config = new("--write-config")
    {
        HelpName = "FILE.toml",
        Description = "Write a robot's file for the emulator here. One that it wrote before is kept.",
    };
    private readonly Option<int> _seed = new("--seed")
    {
        Description = "Decides which packets and bits the random faults strike.",
    };

    private readonly Option<string> _torqueOn = new("--torque-on")
    {
        Description = "What Goal Position does while torque is off; real servos are reported to do each.",
        DefaultValueFactory = _ => "keeps-goal",
    };

    public EmulateCommand()
        : base("emulate", "Emulate a D'Claw's ten servos on a pseudo-terminal, driving the simulated claw. Linux only.")
    {
        _torqueOn.AcceptOnlyFromAmong(Names<TorqueOnBehaviour>());
        Array.ForEach<Option>([_config, _torqueOn, _seed], Add);
        Add(new InjectFault());
        Add(new ShowEmulator());
        SetAction(RunAsync);
    }

    /// <summary>An enum's members as people type them, such as "lost-reply".</summary>
    public static string[] Names<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetNames<T>(), JsonNamingPolicy.KebabCaseLower.ConvertName);

    public static T Named<T>(string name)
        where T : struct, Enum => Enum.GetValues<T>()[Array.IndexOf(Names<T>(), name)];

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                "The emulator needs Linux's pseudo-terminals. Run it in WSL or a container."
            );
        }

        string path =
            parsed.GetValue(_config) is { Length: > 0 } given && !Directory.Exists(given)
                ? given
                : throw WflGymException.Invalid(
                    $"Expected the name of a file to write. Try `wflgym emulate --write-config emulated.toml`."
                );
        if (EmulatorControl.IsRunning(path))
        {
            throw new WflGymException(
                ErrorReason.Busy,
                $"An emulator is already running for {path}. Stop it, or choose another file."
            );
        }

        using var rig = new EmulatedRig(
            Named<TorqueOnBehaviour>(parsed.GetRequiredValue(_torqueOn)),
            parsed.GetValue(_seed)
        );
        using var host = new EmulatorHost(path, rig);
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var control = EmulatorControl.ServeAsync(path, host, stopping.Token);
        try
        {
            await (control.IsFaulted ? control : Task.CompletedTask);
            Console.WriteLine($"emulating on {host.Port}");
            host.Run(cancellationToken);
        }
        finally
        {
            await stopping.CancelAsync();
            await control;
        }

        return ExitCodes.Success;
    }
}
