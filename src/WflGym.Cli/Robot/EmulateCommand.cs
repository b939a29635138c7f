using System.CommandLine;
using System.Text.Json;
using WflGym.Cli.Shared;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Emulation;
using WflGym.Environments.DClaw;
using WflGym.Rigs;
using WflGym.Rigs.DClaw;
using WflGym.Robot.Control;
using WflGym.Robot.Emulation;
using WflGym.Robot.Settings;

namespace WflGym.Cli.Robot;

internal sealed class EmulateCommand : Command
{
    private const double MostFriction = 1;

    private readonly Option<string> _config = new("--write-config")
    {
        HelpName = "FILE.toml",
        Description = "Write a robot's file for the emulator here. One that it wrote before is kept.",
    };
    private readonly Option<string> _like = new("--like")
    {
        HelpName = "ROBOT.toml",
        Description = "Emulate this robot instead of a D'Claw. The file that is written is a copy of it.",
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

    private readonly Option<double?> _friction = new("--friction")
    {
        HelpName = "N·M",
        Description = "The dry friction of each servo's gears. Defaults to 0.05, or 0.006 for an XL330-M288.",
    };

    private readonly Option<string> _rig = new("--rig")
    {
        Description = "Whether a valve stands under the fingers. Defaults to what a kept file says, or else valve.",
    };

    public EmulateCommand()
        : base("emulate", "Emulate a robot's servos on a pseudo-terminal, driving its model. Linux only.")
    {
        _torqueOn.AcceptOnlyFromAmong(Names<TorqueOnBehaviour>());
        _rig.AcceptOnlyFromAmong([.. ClawKeys.Rig.Choices]);
        Array.ForEach<Option>([_config, _like, _rig, _torqueOn, _friction, _seed], Add);
        Add(new InjectFault());
        Add(new ShowEmulator());
        SetAction(RunAsync);
    }

    /// <summary>An enum's members as people type them, such as "lost-reply".</summary>
    public static string[] Names<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetNames<T>(), JsonNamingPolicy.KebabCaseLower.ConvertName);

    public static T Named<T>(string name)
        where T : struct, Enum => Enum.GetValues<T>()[Array.IndexOf(Names<T>(), name)];

    private RobotSettings PrepareFile(ParseResult parsed, string path)
    {
        ClawRig? claw = parsed.GetValue(_rig) is { } name ? ClawKeys.RigNamed(name) : null;
        string? like = parsed.GetValue(_like);
        if (like is not null && claw is not null)
        {
            throw WflGymException.Invalid(
                $"Expected --like or --rig, but got both. Leave out --rig, since the file says it."
            );
        }

        return EmulatorFile.Prepare(path, like, claw);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                "The emulator needs Linux's pseudo-terminals. Run it in WSL or a container."
            );
        }

        string? path = parsed.GetValue(_config);
        if (string.IsNullOrEmpty(path) || Directory.Exists(path))
        {
            throw WflGymException.Invalid(
                $"Expected the name of a file to write. Try `wflgym emulate --write-config emulated.toml`."
            );
        }

        double? friction = parsed.GetValue(_friction);
        if (friction is not (null or (>= 0 and <= MostFriction)))
        {
            throw WflGymException.Invalid(
                $"Expected a --friction from 0 to {MostFriction} N·m, but got {friction}. Try leaving it out."
            );
        }

        if (EmulatorControl.IsRunning(path))
        {
            throw new WflGymException(
                ErrorReason.Busy,
                $"An emulator is already running for {path}. Stop it, or choose another file."
            );
        }

        var behaviour = Named<TorqueOnBehaviour>(parsed.GetRequiredValue(_torqueOn));
        using var rig = new EmulatedRig(PrepareFile(parsed, path), behaviour, parsed.GetValue(_seed), friction);
        using var host = new EmulatorHost(path, rig, new Clock());
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var control = EmulatorControl.ServeAsync(path, host, stopping.Token);
        try
        {
            if (control.IsFaulted)
            {
                await control;
            }

            // Real servos have processors of their own, and never wait for this machine's.
            Priority.TryRaiseProcess();

            // Only now, since a host that opens the port asks the control pipe whether it is an emulator's.
            host.PlugIn();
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
